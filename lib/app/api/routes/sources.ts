import { z } from 'zod';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import type { Instant } from '../../../core/values/time.ts';
import { extractables } from '../../../intake/extract/sources.ts';
import { countRefused, type Refusals, readRefusals } from '../../../intake/ingest/refusals.ts';
import { takesTestRecords } from '../../../intake/ingest/test-record.ts';
import { whyHidden } from '../../../pipeline/dead-letters/contents.ts';
import { latestBatches } from '../../../pipeline/tail/batches.ts';
import { LONGEST_TAIL, readTail, type Tailed } from '../../../pipeline/tail/tail.ts';
import { readTestRecord, type TestRecord } from '../../../pipeline/tail/test-outcome.ts';
import { hasHiddenColumns } from '../../../records/rules/transforms.ts';
import type { SetUpStep } from '../../../sources/definition.ts';
import { type SourceSettings, sourceFor } from '../../../sources/registry.ts';
import { setUpOf, takesWebhooks, type WayIn, wayInOf } from '../../../sources/set-up.ts';
import { type ApiRequest, route } from '../route.ts';
import { sourceIn } from './tables.ts';

export interface SourceView {
  name: string;
  type: SourceSettings['type'];
  /** Of its type. */
  title: string;
  /** The main one, where there are several. */
  way_in: WayIn;
  webhook_path: string | null;
  can_extract: boolean;
  schedule: string | null;
  /** What to subscribe to at the provider. */
  topics: string[];
  /** How to connect it. Without a `public_url`, their code has `{origin}` for the address that this was asked at. */
  steps: SetUpStep[];
  /** Early by up to the ingest queue's 20-second window. A test record does not count. */
  last_received_at: Instant | null;
  /** Records that are kept and wait for their raw file, so that the accounts do not have them yet. */
  waiting: number;
  /** The requests turned away in the last day. */
  refused: number;
  last_refused_at: Instant | null;
  /** By reason, the latest first. */
  refusals: Refusals[];
  can_test: boolean;
}

export interface SourceList {
  sources: SourceView[];
  /** The last day's webhooks whose URL named this tenant and none of its sources. */
  misaddressed: Refusals | null;
  /** What starts the command line in the project's folder. */
  command: string;
  /** The stack's own domain, if it has one. Otherwise senders use the address that this was asked at. */
  public_url: string | null;
}

const DAY_MS = 86_400_000;

/** `body` is the first 4 KB, followed by "…" if there is more, or null if the reader may not see it. */
export type TailRecord = Omit<Tailed, 'body'> & { body: string | null };

const LIMIT = `must be a whole number from 1 to ${LONGEST_TAIL}`;
const limit = z.coerce.number({ error: LIMIT }).int(LIMIT).min(1, LIMIT).max(LONGEST_TAIL, LIMIT).default(20);

export const sourceRoutes = [
  route({
    method: 'GET',
    path: '/sources',
    role: 'viewer',
    summary: 'List the sources, with how each is connected and what it has refused',
    async answer(request): Promise<SourceList> {
      const sources = Object.entries(request.settings.sources);
      return {
        sources: await Promise.all(sources.map(([name, settings]) => view(request, name, settings))),
        misaddressed: (await lastDaysRefusals(request))[0] ?? null,
        command: command(),
        public_url: process.env.DOMAIN_URL ?? null,
      };
    },
  }),
  route({
    method: 'POST',
    path: '/sources/{source}/test-records',
    role: 'admin',
    status: 202,
    summary: 'Send a signed test record through the pipeline, which ignores it at the end',
    async answer(request): Promise<TestRecord> {
      const { bus, tenant, params, correlation_id } = request;
      if (!takesTestRecords(sourceIn(request)))
        throw new ConflictError('not_a_webhook', 'This source takes no signed webhooks or tracking calls to test.');
      await bus.publish([{ type: 'test_record.requested', detail: { tenant, source: params.source, correlation_id } }]);
      return { id: correlation_id, status: 'queued', error: null };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/test-records/{id}',
    role: 'viewer',
    summary: 'Read how far a test record has come',
    async answer(request) {
      const { source = '', id } = request.params;
      sourceIn(request);
      const correlation_id = z.uuid().safeParse(id).data;
      if (!correlation_id) throw new NotFoundError('not_found', 'No test record has this id.');
      return readTestRecord(request, { tenant: request.tenant, source, correlation_id });
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/tail',
    role: 'viewer',
    summary: "List a source's last records and what became of them",
    query: z.strictObject({ limit }),
    async answer(request): Promise<{ records: TailRecord[] }> {
      const { tenant, settings, role, params, query } = request;
      const source = sourceIn(request);
      const name = { tenant, source: params.source ?? '' };
      const records = await readTail(request, name, { source, tenant: settings, limit: query.limit });
      const hidden = {
        ...(whyHidden(role, settings, [name.source]) && { body: null }),
        // A subject ends in a key, which may be the column that is hidden.
        ...(hasHiddenColumns(source) && { subject: null }),
      };
      return { records: records.map((record) => ({ ...record, ...hidden })) };
    },
  }),
];

function command(): string {
  return process.env.TRIBUTARY_COMMAND ?? 'npx tributary';
}

function lastDaysRefusals(request: ApiRequest, source?: string): Promise<Refusals[]> {
  return readRefusals(request, { tenant: request.tenant, source }, new Date(request.now().getTime() - DAY_MS));
}

async function view(request: ApiRequest, name: string, settings: SourceSettings): Promise<SourceView> {
  const { project, tenant } = request;
  const extract = extractables(project).find((one) => one.tenant === tenant && one.source === name);
  const way_in = wayInOf(settings, extract !== undefined);
  const [{ waiting, sealed, unsealed }, refusals] = await Promise.all([
    latestBatches(request, { tenant, source: name }, 1, { withTests: false }),
    lastDaysRefusals(request, name),
  ]);
  const last = Math.max(waiting[0]?.at ?? 0, sealed[0]?.at ?? 0);
  return {
    name,
    type: settings.type,
    title: sourceFor(settings).title,
    way_in,
    webhook_path: takesWebhooks(settings) ? `/webhooks/${tenant}/${name}` : null,
    can_extract: extract !== undefined,
    schedule: extract?.schedule ?? null,
    ...setUpOf(settings, way_in, {
      tenant,
      source: name,
      command: command(),
      origin: process.env.DOMAIN_URL ?? '{origin}',
    }),
    last_received_at: last ? new Date(last).toISOString() : null,
    waiting: unsealed,
    refused: countRefused(refusals),
    last_refused_at: refusals[0]?.last_at ?? null,
    refusals,
    can_test: takesTestRecords(settings),
  };
}
