import type { Queryable } from '../../../platform/db/database.ts';
import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { type Identifier, identifierTypes, namesNobody } from '../../../records/identifiers/types.ts';
import type { OwnIdentifier } from './mentions.ts';

export interface OwnershipClaim {
  /** Undefined if the identifiers name nobody in particular. */
  whose: 'theirs' | 'another' | undefined;
  /** The record's identifiers that nobody is known by yet. */
  unknown: OwnIdentifier[];
}

/**
 * Judges by its identifiers whose a record is, when the models have not seen it. As in the models, the strongest
 * identifier that anybody holds decides, and a phone or a device counts only when there is nothing else.
 */
export async function judgeClaim(
  tables: Queryable,
  settings: TenantIdentity,
  own: OwnIdentifier[],
  given: Identifier[],
): Promise<OwnershipClaim> {
  const rows = await tables.query<Identifier & { is_held: boolean; is_own: boolean }>(
    `select type, value, profile_id is not null as is_held, coalesce(profile_id in (select id from own_ids), false) as is_own
     from json_to_recordset($1) as given (type text, value text) left join identifiers using (type, value)
     where md5(type || ':' || value)::uuid not in (select hash from common_identifiers)`,
    [JSON.stringify(given.filter((one) => !namesNobody(one, settings)))],
  );
  const judged = identifierTypes(settings.identity).flatMap(({ type, is_shared, is_reference, max_per_profile }) =>
    rows.flatMap(({ value, is_held, is_own, ...row }) => {
      if (row.type !== type || is_reference) return [];
      const ofType = own.filter((one) => one.type === type);
      const same = ofType.find((one) => one.value === value);
      const isTheirs = same ? !same.is_contested || (is_own && !is_shared) : false;
      const isRefused = same !== undefined || is_held || ofType.length >= (max_per_profile ?? Number.POSITIVE_INFINITY);
      return { type, value, is_shared, whose: isTheirs ? 'theirs' : isRefused ? 'another' : undefined } as const;
    }),
  );
  const personal = judged.filter(({ is_shared }) => !is_shared);
  const deciding = personal.length > 0 ? personal : judged;
  return {
    whose: deciding.find(({ whose }) => whose)?.whose ?? (personal.length > 0 ? 'another' : undefined),
    unknown: judged.flatMap(({ whose, ...one }) => (whose ? [] : { ...one, is_contested: false })),
  };
}
