import type { Tenant } from '../app/project/schema.ts';
import type { Instant } from '../core/values/time.ts';
import type { Queryable } from '../platform/db/database.ts';
import { locks } from '../platform/db/locks.ts';
import { readLatest } from '../platform/journal/journal.ts';
import type { Platform } from '../platform/platform.ts';
import type { SourceSettings } from './registry.ts';

// A source that is removed from tributary.yml takes nothing more in, but its raw files stay, and only its settings say
// what they mean. So the journal keeps every source's settings, for rebuilds, restores and erasures to read them with.

export type KnownSource = SourceSettings & { retired_at?: Instant };

/** An entry lists every source that the tenant has ever had. Settings name their secrets, and hold none. */
interface Entry {
  sources: Record<string, KnownSource>;
}

/** Journals the configured sources if they have changed, and retires those that are gone. Runs at each deploy. */
export function noteSources(
  { db, journal, now }: Pick<Platform, 'db' | 'journal' | 'now'>,
  tenant: string,
  settings: Tenant,
): Promise<void> {
  return db.locked(locks.sources(tenant), async (session) => {
    const { entry: last, update } = await readLatest<Entry>(journal, tenant, 'sources');
    const gone = Object.entries(last?.sources ?? {}).filter(([name]) => !Object.hasOwn(settings.sources, name));
    const retired = Object.fromEntries(
      gone.map(([name, source]) => [name, { ...source, retired_at: source.retired_at ?? now().toISOString() }]),
    );
    await update({ sources: { ...retired, ...settings.sources } });
    await session.query('update tributary.tenants set retired_sources = $2 where name = $1', [tenant, retired]);
  });
}

export async function retiredSources(db: Queryable, tenant: string): Promise<Record<string, KnownSource>> {
  const [row] = await db.query<{ retired_sources: Record<string, KnownSource> }>(
    'select retired_sources from tributary.tenants where name = $1',
    [tenant],
  );
  return row?.retired_sources ?? {};
}

/** The settings to read stored records with. Intake goes by the configured sources alone. */
export async function withRetiredSources(db: Queryable, tenant: string, settings: Tenant): Promise<Tenant> {
  const retired = await retiredSources(db, tenant);
  return Object.keys(retired).length > 0 ? { ...settings, sources: { ...retired, ...settings.sources } } : settings;
}
