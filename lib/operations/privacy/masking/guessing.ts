import { fieldOfRow, scopeOn } from '../../../activation/segments/compile.ts';
import { readJson } from '../../../activation/segments/compile-field.ts';
import type { SegmentContext } from '../../../activation/segments/preview.ts';
import { ForbiddenError, type RequestError } from '../../../core/errors.ts';
import { readWithin } from '../../../platform/db/time-limit.ts';
import { mayBeMasked } from '../../../records/may-be-masked.ts';
import { ACTIVITIES, type ActivityName, fieldsOf } from '../../../records/segments/activities.ts';
import { profileFields } from '../../../records/segments/fields.ts';
import type { Rule } from '../../../records/segments/rule.ts';
import { maskAnswer } from './answer.ts';
import { secrecyByName } from './names.ts';
import { WHOLE_VALUE_TESTS } from './walk.ts';

/** What a rule asks of one field. */
interface Probe {
  field: string;
  operators: string[];
  /** Undefined for a field of the profile. */
  activity?: ActivityName;
  event?: string;
}

const SCAN_SECONDS = 5;
/**
 * If a field's doubtful values are more or longer than this, they are not searched, and the field is taken to hold a
 * masked value.
 */
const MOST_VALUES = 10_000;
const LONGEST_VALUE = 4000;
const VALUES_AT_ONCE = 1000;
/** A date within this many years of today is taken to be nobody's date of birth. */
const YOUNGEST_YEARS = 5;

/**
 * Refuses a rule that could reveal a masked value. A rule such as `starts_with: "a"` or `gte: 4000` would spell a value
 * out, a little at a time, so a viewer may test part of a field only if none of its values is masked. The decision
 * ignores what the rule compares the field with, or the refusal itself would give the answer away.
 */
export async function refuseGuessing(viewer: SegmentContext, rule: Rule): Promise<void> {
  const secrecyOf = secrecyByName(viewer.settings);
  const searched = new Set<string>();
  for (const probe of probesIn(rule)) {
    const { field, operators, activity, event } = probe;
    // All that is inside a personal field is masked too, as `properties.address.city` is.
    const secrecies = field.split('.').map((_, end, parts) => secrecyOf(parts.slice(0, end + 1).join('.')));
    // Even a test of a whole date is refused, since there are few enough dates to try them all.
    if (operators.length > 0 && secrecies.includes('birth_date')) throw forbidden('a date of birth', 'exists');
    const partial = operators.filter((operator) => !WHOLE_VALUE_TESTS.includes(operator));
    if (partial.length === 0) continue;
    if (secrecies.includes('identifier')) throw forbidden('part of an identifier');

    const isOfItems = partial.every((operator) => operator === 'contains');
    const key = JSON.stringify([field, activity, event, isOfItems]);
    if (!searched.has(key) && (await holdsMasked(viewer, probe, isOfItems)))
      throw forbidden(`part of ${field}, which may hold an identifier`);
    searched.add(key);
  }
}

function probesIn(rule: Rule, about: Pick<Probe, 'activity' | 'event'> = {}): Probe[] {
  const { all = [], any = [], not, sequence = [], where, sum, field, did, did_not, name, exists: _, ...tests } = rule;
  if (field !== undefined) return [{ field, operators: Object.keys(tests), ...about }];
  const activity = did ?? did_not;
  const parts = [...all, ...any, ...sequence, not, where, sum] as (Rule | undefined)[];
  return parts.flatMap((part) => (part ? probesIn(part, activity ? { activity, event: name } : about) : []));
}

async function holdsMasked(viewer: SegmentContext, probe: Probe, isOfItems: boolean): Promise<boolean> {
  const { db, tenant, settings } = viewer;
  const rows = await doubtfulValues(viewer, probe, isOfItems);
  if (rows.length > MOST_VALUES || rows.some(({ data }) => data === null)) return true;
  for (let start = 0; start < rows.length; start += VALUES_AT_ONCE) {
    const some = rows.slice(start, start + VALUES_AT_ONCE);
    if (JSON.stringify(await maskAnswer(db, tenant, settings, some)) !== JSON.stringify(some)) return true;
  }
  return false;
}

/**
 * The field's distinct values, each with one person who has it, less those that are sure to be shown: amounts, recent
 * dates, and plain words with no identifier among them. Values under five characters are left out too, since a viewer
 * could guess those whole anyway.
 */
async function doubtfulValues(
  { db, tenant, settings, now }: SegmentContext,
  { field, activity, event }: Probe,
  isOfItems: boolean,
): Promise<{ profile_id: string | null; data: unknown }[]> {
  const place = fieldOfRow(activity ? fieldsOf(activity) : profileFields, field, 'done');
  // Figures, times and states are Tributary's own.
  const isText = place.kind === 'any' || (Array.isArray(place.kind) && place.kind.length === 0);
  if (!isText) return [];

  const values: unknown[] = [];
  const scope = scopeOn(values, settings.timezone, now());
  const rows = place.family
    ? `(select * from scores where family = ${scope.bind(place.family)}) as scores`
    : `(${activity ? ACTIVITIES[activity].rows : 'select id as profile_id, * from profiles'}) as done`;
  const recent = scope.bind(String(now().getUTCFullYear() - YOUNGEST_YEARS));
  const sql = String.raw`
    with found as (
      select ${readJson(place, scope)} as data, min(profile_id) as profile_id from ${rows}
      where ${event === undefined ? 'true' : `name = ${scope.bind(event)}`} group by 1),
    texts as (select *, data #>> '{}' as text from found where ${isOfItems ? "jsonb_typeof(data) <> 'array'" : 'true'})
    select profile_id, case when length(text) <= ${LONGEST_VALUE} then data end as data from texts
    where length(text) >= 5 and text !~ '^-?\d+\.\d+$' and not (text ~ '^\d{4}-\d\d-\d\d([T ][\d:.+Z-]+)?$' and text >= ${recent})
      and ${mayBeMasked('text', 'texts.profile_id', 'identifiers')}
    limit ${MOST_VALUES + 1}`;
  return readWithin(db, tenant, SCAN_SECONDS, (tables) => tables.query(sql, values));
}

function forbidden(what: string, allowed = 'eq, ne, in, not_in or exists'): RequestError {
  return new ForbiddenError(
    'forbidden',
    `A viewer cannot test ${what}. Use ${allowed}, or a token with the role admin.`,
  );
}
