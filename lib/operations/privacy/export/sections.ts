import { type Owner, splitNames } from '../../../records/stored-tables/declaration.ts';
import { SHARED_TABLES, TENANT_TABLES } from '../../../records/stored-tables/registry.ts';

export interface Section {
  /** The name of the table that the section reads. */
  name: string;
  /** `$1` is the tenant. */
  query: string;
  /** Columns of the query to leave out. */
  omitted: string[];
}

const OWN_ROWS: Record<Owner, (table: string) => string> = {
  subject: (table) => `select * from ${table} where subject in (table own_subjects)`,
  profile: (table) => `select * from ${table} where profile_id in (select id from own_ids)`,
  recipient: (table) => `
    select destination, segment, ${table}.* from tributary.${table} join own_audiences using (audience)
    where profile_id in (select id from own_ids)`,
};

/** The sections of a person's export that are read from tables. */
export const SECTIONS: Section[] = [...TENANT_TABLES, ...SHARED_TABLES].flatMap(({ name, owner, export: wanted }) => {
  if (wanted !== 'all' && 'nothing' in wanted) return [];
  const { query, except }: { query?: string; except?: string } = wanted === 'all' ? {} : wanted;
  // An audience's number means nothing outside the database, so its destination and segment stand for it.
  const omitted = [...splitNames(except), ...(owner === 'recipient' ? ['audience'] : [])];
  // The cast is safe, since a table's declaration may leave out the query only if it has an `Owner`.
  return { name, query: query ?? OWN_ROWS[owner as Owner](name), omitted };
});
