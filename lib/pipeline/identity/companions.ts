import type { Queryable } from '../../platform/db/database.ts';
import type { TenantIdentity } from '../../records/identifiers/settings.ts';
import { identifierTypes } from '../../records/identifiers/types.ts';

/** The identifiers that some record gives together. */
interface Sighting {
  identifiers: string[];
  /** Whether the record is a provider's record of its customer, which always stays with that customer's id. */
  is_customer: boolean;
}

const typeOf = (identifier: string): string => identifier.slice(0, identifier.indexOf(':'));

/**
 * The chosen identifiers, with those that the records show to be the same person's: whoever splits off Bob's email
 * means his customer id and his phone as well. Call it inside the tenant's generation.
 */
export async function withCompanions(
  generation: Queryable,
  { identity }: TenantIdentity,
  profileId: string,
  chosen: string[],
): Promise<string[]> {
  const shared = identifierTypes(identity).flatMap(({ type, is_shared }) => (is_shared ? type : []));
  const isPersonal = (identifier: string): boolean => !shared.includes(typeOf(identifier));
  const sightings = (await readSightings(generation, profileId)).filter((one) => one.identifiers.some(isPersonal));
  const personal = sightings.map(({ identifiers }) => identifiers.filter(isPersonal));
  const leaving = new Set([...chosen, ...tiedTo(new Set(chosen.filter(isPersonal)), personal)]);

  // As in the model `sightings`, a record follows a leaving identifier, unless it also gives one of that type that
  // stays.
  const goes = ({ identifiers }: Sighting): boolean =>
    identifiers.some(
      (one) =>
        leaving.has(one) &&
        isPersonal(one) &&
        !identifiers.some((other) => typeOf(other) === typeOf(one) && !leaving.has(other)),
    );
  const kept = new Set(
    sightings.flatMap((one) =>
      goes(one) ? (one.is_customer ? one.identifiers.filter(isPersonal) : []) : one.identifiers,
    ),
  );
  const stranded = sightings.flatMap(({ identifiers }) => identifiers.filter((one) => !kept.has(one)));
  return [...new Set([...leaving, ...stranded])].filter((one) => typeOf(one) !== 'reference');
}

/**
 * The identifiers that should leave with the chosen ones. With the chosen taken away, the rest fall into connected
 * groups. A group that was seen with the chosen goes along, unless it has its own identifier of a chosen type, and so
 * is somebody else. If that would leave nobody behind, no group goes.
 */
function tiedTo(chosen: Set<string>, sightings: string[][]): string[] {
  const groupOf = new Map<string, Set<string>>();
  for (const identifiers of sightings) {
    const groups = identifiers.flatMap((one) => (chosen.has(one) ? [] : (groupOf.get(one) ?? new Set([one]))));
    const [largest, ...others] = [...new Set(groups)].sort((a, b) => b.size - a.size);
    if (!largest) continue;
    for (const one of [...largest.values().take(1), ...others.flatMap((group) => [...group])])
      groupOf.set(one, largest.add(one));
  }
  const types = new Set([...chosen].map(typeOf));
  const seenWith = sightings.filter((identifiers) => identifiers.some((one) => chosen.has(one))).flat();
  const tied = [...new Set(seenWith.flatMap((one) => groupOf.get(one) ?? []))]
    .filter((group) => ![...group].some((one) => types.has(typeOf(one))))
    .flatMap((group) => [...group]);
  return tied.length < groupOf.size ? tied : [];
}

/**
 * The sets of identifiers that a profile's records give. References are included, since a reference may be all that
 * ties a payment's customer to an order's.
 */
function readSightings(generation: Queryable, profileId: string): Promise<Sighting[]> {
  return generation.query<Sighting>(
    `with held (identifier) as (
       select type || ':' || value collate "default" from identifiers where profile_id = $1
       union select to_identifier from identity_links
       where profile_id = $1 and refusal is null and starts_with(to_identifier, 'reference:'))
     select distinct array_agg(identifier order by identifier) as identifiers, starts_with(subject, 'customer:') as is_customer
     from held join mentions on hash = md5(identifier)::uuid
     where not starts_with(subject, 'decision:') group by subject`,
    [profileId],
  );
}
