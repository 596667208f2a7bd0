import type { Project } from '../../app/project/schema.ts';
import type { Problem } from '../../core/config/explain.ts';
import { TributaryError } from '../../core/errors.ts';
import type { CaptureSettings } from '../../sources/capture-settings.ts';

/** A source that may read streams. */
export interface StreamSource {
  tenant: string;
  source: string;
  settings: CaptureSettings & { batch: { max_seconds: number } };
}

/**
 * An event says where it came from, and not which source it is for. These functions name that origin in the same way
 * for settings and for events, so that the two can be matched.
 */
export const origin = {
  kafka: (topic: string, clusterOrBroker: string): string => `the topic ${topic} of ${clusterOrBroker}`,
  kinesis: (stream: string): string => `the stream ${stream}`,
  eventbridge: (bus: string): string => `the bus ${bus}`,
};

export function subscribers({ tenants }: Project): StreamSource[] {
  return Object.entries(tenants).flatMap(([tenant, { sources }]) =>
    Object.entries(sources).flatMap(([source, settings]) =>
      'kafka' in settings || 'kinesis' in settings || 'eventbridge' in settings ? { tenant, source, settings } : [],
    ),
  );
}

/** The source that reads an origin. `origins` are that origin's names: a Kafka topic has a name for each broker. */
export function subscriberOf(project: Project, origins: string[]): StreamSource {
  const found = subscribers(project).find(({ settings }) =>
    claimsOf(settings).some((claim) => claim.origins.some((name) => origins.includes(name))),
  );
  if (found) return found;
  const fix = 'Add it to a source, or remove the trigger. Its records are not acknowledged until then.';
  throw new TributaryError('unclaimed_stream', `No source in tributary.yml reads ${origins[0]}. ${fix}`);
}

/** A problem for each topic, stream or bus that a second source also reads. */
export function claimProblems(project: Project): Problem[] {
  const owners = new Map<string, string>();
  return subscribers(project).flatMap(({ tenant, source, settings }) =>
    claimsOf(settings).flatMap(({ path, origins }) => {
      const owner = origins.map((name) => owners.get(name)).find(Boolean);
      for (const name of origins) owners.set(name, owner ?? `${tenant}/${source}`);
      if (!owner) return [];
      const message = `is already read by the source ${owner}. A record can go to only one, so keep one of the two`;
      return { path: ['tenants', tenant, 'sources', source, ...path], message };
    }),
  );
}

function claimsOf({ kafka, kinesis, eventbridge }: CaptureSettings): { path: PropertyKey[]; origins: string[] }[] {
  const servers = kafka?.cluster ? [kafka.cluster] : (kafka?.brokers ?? []);
  return [
    ...(kafka?.topics ?? []).map((topic, at) => ({
      path: ['kafka', 'topics', at],
      origins: servers.map((server) => origin.kafka(topic, server)),
    })),
    ...(kinesis ? [{ path: ['kinesis', 'stream'], origins: [origin.kinesis(kinesis.stream)] }] : []),
    ...(eventbridge?.buses ?? []).map((bus, at) => ({
      path: ['eventbridge', 'buses', at],
      origins: [origin.eventbridge(bus)],
    })),
  ];
}
