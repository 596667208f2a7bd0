import type { Tenant } from '../app/project/schema.ts';
import type { Queryable } from '../platform/db/database.ts';

/** What a refresh of a tenant's scores works from. */
export interface ScoreContext {
  settings: Tenant;
  /** The last day that counts, as YYYY-MM-DD in the tenant's time zone. */
  asOf: string;
  /** The fields that segments name. */
  namedFields?: string[];
}

/** Scores that go together. A segment names one as `<family>.<field>`, and a profile shows them under `scores`. */
export interface ScoreFamily {
  /**
   * Works the scores out afresh, in a transaction on the tenant's generation. Absent if other code writes the family.
   */
  refresh?(generation: Queryable, scoring: ScoreContext): Promise<void>;
}

/**
 * Replaces a family's scores with the rows of `select`, whose columns are `profile_id` and `data`. Only profiles whose
 * scores differ are written and marked stale for the segments. Call this under the tenant's writer lock.
 */
export async function replaceScores(
  generation: Queryable,
  family: string,
  select: string,
  values: unknown[] = [],
): Promise<void> {
  const name = `$${values.length + 1}`;
  await generation.query(
    `with fresh as materialized (${select}),
     written as (
       insert into scores select ${name}, profile_id, data from fresh
       on conflict (family, profile_id) do update set data = excluded.data where scores.data <> excluded.data
       returning profile_id),
     removed as (
       delete from scores where family = ${name} and not exists (select from fresh where fresh.profile_id = scores.profile_id)
       returning profile_id)
     insert into stale_profiles table written union all table removed`,
    [...values, family],
  );
}
