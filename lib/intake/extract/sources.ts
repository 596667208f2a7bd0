import type { Project } from '../../app/project/schema.ts';
import { InvalidError, NotFoundError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { GateSettings } from '../../records/rules/gate-settings.ts';
import { SOURCES, type SourceSettings, sourceFor } from '../../sources/registry.ts';
import type { BuiltInSettings, TapSettings } from '../../sources/taps/settings.ts';

export interface SourceName {
  tenant: string;
  source: string;
}

/** A source that can be extracted, by the `program` that it names or else by its provider's built-in tap. */
export interface Extractable extends SourceName {
  settings: SourceSettings & { gate?: GateSettings; extract?: BuiltInSettings | TapSettings };
  program?: TapSettings;
  schedule?: string;
}

export function extractables({ tenants }: Project): Extractable[] {
  return Object.entries(tenants).flatMap(([tenant, { sources }]) =>
    Object.entries(sources).flatMap(([source, settings]) => extractable({ tenant, source }, settings) ?? []),
  );
}

export function extractableOf({ tenants }: Project, { tenant, source }: SourceName): Extractable {
  const settings = lookUp(lookUp(tenants, tenant)?.sources ?? {}, source);
  if (!settings) throw new NotFoundError('unknown_source', 'No such source. Check the name against tributary.yml.');
  const found = extractable({ tenant, source }, settings);
  if (found) return found;
  const tapped = Object.entries(SOURCES).flatMap(([type, { loadTap }]) => (loadTap ? type : []));
  const types = new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(tapped);
  const fix = `A singer source needs extract.tap, and a ${types} source needs api.`;
  throw new InvalidError('no_tap', `The source ${source} has no tap to run. ${fix}`);
}

function extractable(name: SourceName, settings: Extractable['settings']): Extractable | undefined {
  const { extract } = settings;
  const program = extract && 'tap' in extract ? extract : undefined;
  return program || (sourceFor(settings).loadTap && 'api' in settings && settings.api)
    ? { ...name, settings, program, schedule: extract?.schedule }
    : undefined;
}
