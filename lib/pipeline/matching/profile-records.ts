import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { MatchField, MatchFieldKind, MatchRecord } from '../../records/identifiers/match-kinds.ts';
import type { IdentitySettings } from '../../records/identifiers/settings.ts';
import { splitFullName } from './normalise.ts';

export interface ProfileRecord extends MatchRecord {
  /** Whether any of the record's values came under a public key. */
  is_public: boolean;
}

const USUAL_FIELDS: Record<string, MatchFieldKind> = {
  first_name: 'first_name',
  last_name: 'last_name',
  birth_date: 'birth_date',
  email: 'email',
  phone: 'phone',
  address: 'street',
  postal_code: 'postal_code',
  city: 'place',
};

/** Traits that stand in for others: a whole name for its parts, and the tracking API's word for a birth date. */
const STAND_INS = ['name', 'birthday'];
const ROWS_PER_QUERY = 20_000;

export function matchFields({ matching }: IdentitySettings): MatchField[] {
  return Object.entries({ ...USUAL_FIELDS, ...matching.fields }).flatMap(([name, kind]) =>
    kind === 'ignore' ? [] : { name, kind },
  );
}

/** The profiles that have at least two values to compare. Reading stops once there are more than `most`. */
export async function readRecords(
  db: Queryable,
  tenant: string,
  fields: MatchField[],
  most: number,
): Promise<ProfileRecord[]> {
  const records: ProfileRecord[] = [];
  for (let after: string | undefined = ''; after !== undefined && records.length <= most; ) {
    const rows: ProfileRecord[] = await db.query<ProfileRecord>(
      `select id,
         (select json_object_agg(name, traits ->> name) from unnest($1::text[]) as name where traits ? name) as values,
         exists (
           select from json_array_elements(trait_origins) as origin
           where origin ->> 'is_public' = 'true' and (origin -> 'traits')::jsonb ?| $1) as is_public
       from ${viewsOf(tenant)}.profiles where id > $2 and traits ?| $1 order by id limit ${ROWS_PER_QUERY}`,
      [[...fields.map(({ name }) => name), ...STAND_INS], after],
    );
    for (const { values, ...row } of rows) {
      const all = {
        ...(values.name && splitFullName(values.name)),
        birth_date: values.birthday,
        ...values,
      } as MatchRecord['values'];
      if (fields.filter(({ name }) => all[name]?.trim()).length >= 2) records.push({ ...row, values: all });
    }
    after = rows.at(-1)?.id;
  }
  return records;
}
