import type { Tenant } from '../../app/project/schema.ts';
import { type Instant, startOfDay } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { readLatest } from '../../platform/journal/journal.ts';
import type { Platform } from '../../platform/platform.ts';
import { rowSubject } from '../../records/captured-tables/change.ts';
import type { Locale } from '../../sources/locales.ts';
import { tablesOf } from '../../sources/registry.ts';

/** Each entry holds the whole history, so only the last is read. */
interface LocaleEntry {
  periods: Locale[];
  /**
   * The tenant's `restate_from` when the entry was written, so that a value left in tributary.yml does not take effect
   * twice.
   */
  restate_from?: string;
}

/** More changes of currency than this were not the tenant's own: they came from a column that is no longer mapped. */
const MAX_INFERRED_PERIODS = 20;

/** Journals a change of the tenant's currency or country, and copies the history to the database for `clean`. */
export function recordLocale(
  { db, journal }: Pick<Platform, 'db' | 'journal'>,
  name: string,
  tenant: Tenant,
): Promise<void> {
  return db.locked(locks.locales(name), async (session) => {
    const { entry: last, update } = await readLatest<LocaleEntry>(journal, name, 'locales');
    const earlier = last ?? { periods: await inferPeriods(session, name, tenant) };
    const entry = { periods: withTodays(earlier, tenant), restate_from: tenant.restate_from };
    await update(entry);
    await session.query(
      'insert into tributary.locales values ($1, $2) on conflict (tenant) do update set periods = excluded.periods',
      [name, JSON.stringify(entry.periods)],
    );
  });
}

function withTodays(earlier: LocaleEntry, { currency, country, timezone, restate_from }: Tenant): Locale[] {
  const isRestated = restate_from !== undefined && restate_from !== earlier.restate_from;
  const since = isRestated ? startOfDay(restate_from, timezone) : new Date().toISOString();
  const kept = earlier.periods.filter((period) => !isRestated || period.since < since);
  const current = kept.at(-1);
  return current?.currency === currency && current.country === country ? kept : [...kept, { since, currency, country }];
}

/**
 * Infers the history of currencies, which release 0.1.0 did not keep. Orders from tables with no currency column were
 * given the tenant's currency of the day, so they show it even if the setting has changed since, or changes in this
 * very deploy.
 */
async function inferPeriods(db: Queryable, name: string, { sources, country }: Tenant): Promise<Locale[]> {
  const prefixes = Object.entries(sources).flatMap(([source, settings]) =>
    Object.entries(tablesOf(settings)).flatMap(([table, { maps_to }]) =>
      maps_to?.type === 'orders' && !maps_to.currency ? rowSubject(source, table, '') : [],
    ),
  );
  if (prefixes.length === 0) return [];
  const views = viewsOf(name);
  const changes = await db.query<{ since: Instant; currency: string }>(
    `select received_at as since, currency from (
       select received_at, currency, lag(currency) over (order by received_at, currency) as previous
       from ${views}.facts join ${views}.records using (record_id), lateral (select items::jsonb -> 0 ->> 'currency' as currency) as given
       where kind = 'orders' and subject ^@ any($1) and currency is not null) as orders
     where currency is distinct from previous order by received_at limit ${MAX_INFERRED_PERIODS + 1}`,
    [prefixes],
  );
  return changes.length > MAX_INFERRED_PERIODS ? [] : changes.map((change) => ({ ...change, country }));
}
