import type { Tenant } from '../../app/project/schema.ts';
import type { Instant } from '../../core/values/time.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import type { Database, Queryable } from '../../platform/db/database.ts';
import { isLane, viewsOf } from '../../platform/db/tenants.ts';
import { isRevenue } from '../../sources/registry.ts';
import { respellStored } from '../identity/respell-stored.ts';
import { spanningRules } from '../slice/claims.ts';

// Subjects that the next merge must recompute, though no new record touches them.

const EVERYONE = 'select distinct subject from mentions';

/** The settings that the tables were computed with, and the subjects that each bears on. */
const DEPENDENCIES: Record<string, { settings(tenant: Tenant): unknown; subjects: string }> = {
  rates: {
    settings: ({ currency, timezone, rates }) => [currency, timezone, rates],
    subjects: 'select subject from orders union all select subject from subscriptions',
  },
  revenue: {
    settings: ({ sources }) => Object.entries(sources).flatMap(([name, one]) => (isRevenue(one) ? [] : name)),
    subjects: 'select subject from payments',
  },
  rules: {
    settings: (tenant) => spanningRules(tenant).filter(({ rules }) => rules.length > 0),
    subjects: "select distinct subject from facts where kind = 'claims'",
  },
  identifier_types: {
    settings: ({ identity }) => identity.types,
    subjects: EVERYONE,
  },
  profiles: {
    settings: ({ identity, profiles, enrichment, country, currency, timezone }) => [
      identity.blocked,
      profiles,
      enrichment,
      country,
      currency,
      timezone,
    ],
    subjects: EVERYONE,
  },
};

/** Whether the tables were worked out with other settings than these. */
export async function hasChangedSettings(db: Queryable, name: string, tenant: Tenant): Promise<boolean> {
  const wanted = Object.entries(DEPENDENCIES).map(([part, { settings }]) => [part, JSON.stringify(settings(tenant))]);
  const missing = await db.query(
    `select key, md5(value) from json_each_text($1) except select name, value from ${viewsOf(name)}.applied_settings`,
    [Object.fromEntries(wanted)],
  );
  return missing.length > 0;
}

/** Marks whatever was worked out with other settings, so that a new rate reaches old orders. */
export function markChangedSettings(db: Database, name: string, tenant: Tenant): Promise<void> {
  return asWriter(db, name, async (session) => {
    // A rollback may return to tables that an earlier release wrote. The tables in use are respelled by the deploy.
    if (isLane(name)) await respellStored(session);
    for (const [part, { settings, subjects }] of Object.entries(DEPENDENCIES)) {
      const changed = await session.query(
        `insert into applied_settings as applied values ($1, md5($2))
           on conflict (name) do update set value = excluded.value where applied.value <> excluded.value returning name`,
        [part, JSON.stringify(settings(tenant))],
      );
      if (changed.length === 0) continue;
      await session.query(`insert into stale_subjects ${subjects} on conflict do nothing`);
      // The types include `max_people`, so which identifiers are too common must be decided again.
      if (part === 'identifier_types') await session.query('delete from common_identifiers');
    }
  });
}

/** Marks the records that have left the window of a computed trait. */
export async function markExpired(db: Queryable, tenant: string, today: Instant): Promise<void> {
  const views = viewsOf(tenant);
  await db.query(
    `insert into ${views}.stale_subjects select subject from ${views}.expiries where expires_at < $1 on conflict do nothing`,
    [today],
  );
}
