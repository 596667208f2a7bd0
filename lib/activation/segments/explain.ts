import type { Instant } from '../../core/values/time.ts';
import { readWithin } from '../../platform/db/time-limit.ts';
import type { Segment } from '../../records/segments/definitions.ts';
import { profileFields } from '../../records/segments/fields.ts';
import type { Rule } from '../../records/segments/rule.ts';
import { bucketOf, compileRule, compileSequence, placeOf, recentRows, scopeOn, totalsOf } from './compile.ts';
import { readJson, type Scope, scoreRow } from './compile-field.ts';
import type { Segmenter } from './preview.ts';

/** A part of a rule. It has `parts` if it combines others, and otherwise `rule` and `seen`. */
export interface Verdict {
  kind: 'all' | 'any' | 'not' | 'test';
  holds: boolean;
  parts?: Verdict[];
  rule?: Rule;
  /** What the test found. An unknown value is null. */
  seen?: Record<string, unknown>;
}

export interface Explanation {
  segment: string;
  profile_id: string;
  /** As last worked out. The verdict is of this moment, so it can be ahead. */
  is_member: boolean;
  entered_at: Instant | null;
  verdict: Verdict;
}

/** Why the person is in the segment or not. Each test is compiled just as it is for the segment itself. */
export async function explainMembership(
  { db, tenant, settings, now }: Segmenter,
  { name, where }: Pick<Segment, 'name' | 'where'>,
  profile_id: string,
): Promise<Explanation | undefined> {
  const values: unknown[] = [profile_id, name];
  const scope = scopeOn(values, settings.timezone, now(), true);
  const tests = testsIn(where);
  const findings = tests.map(
    (test) => `json_build_object('holds', ${compileRule(test, scope)}, 'seen', ${seenBy(test, scope)})`,
  );
  const [row] = await readWithin(db, tenant, 20, (tables) =>
    tables.query<{ entered_at: Instant | null; findings: Finding[] }>(
      `select
         (select entered_at from segment_members where (segment, profile_id) = ($2, $1)),
         to_json(array[${findings.join(', ')}]) as findings
       from profiles where id = $1`,
      values,
    ),
  );
  if (!row) return undefined;
  const verdict = verdictOn(where, (test) => row.findings[tests.indexOf(test)] as Finding);
  return { segment: name, profile_id, is_member: row.entered_at !== null, entered_at: row.entered_at, verdict };
}

type Finding = Pick<Verdict, 'holds' | 'seen'>;

function partsOf({ all, any, not }: Rule): Rule[] | undefined {
  return all ?? any ?? (not && [not]);
}

function testsIn(rule: Rule): Rule[] {
  return partsOf(rule)?.flatMap(testsIn) ?? [rule];
}

function verdictOn(rule: Rule, findingOf: (test: Rule) => Finding): Verdict {
  const parts = partsOf(rule)?.map((part) => verdictOn(part, findingOf));
  if (!parts) return { kind: 'test', rule, ...findingOf(rule) };
  if (rule.any) return { kind: 'any', holds: parts.some(({ holds }) => holds), parts };
  const holds = parts.every((part) => part.holds);
  return rule.all ? { kind: 'all', holds, parts } : { kind: 'not', holds: !holds, parts };
}

const instant = (sql: string): string => `to_char(${sql}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
/** As text, since it may be money. */
const decimal = (sql: string): string => `trim_scale(${sql})::text`;
const OF_PERSON = 'and done.profile_id = profiles.id';

function seenBy(test: Rule, scope: Scope): string {
  const { field, sequence, split, segment } = test;
  if (field !== undefined) return `json_build_object('value', ${valueIn(field, scope)})`;
  if (split) return `json_build_object('position', ${bucketOf(split.seed, scope)} / 100.0)`;
  if (segment !== undefined) {
    const entered = `select entered_at from segment_members where segment = ${scope.bind(segment)} and profile_id = profiles.id`;
    return `json_build_object('entered_at', ${instant(`(${entered})`)})`;
  }
  const latest = instant('max(done.occurred_at)');
  if (sequence) {
    return `json_build_object(
      'started', (select count(*) ${recentRows(sequence[0] ?? {}, scope)} ${OF_PERSON}),
      'last_match_at', (select ${latest} ${compileSequence(sequence, scope)}))`;
  }
  const totals = totalsOf(test, scope).map(({ name, sql }) => `'${name}', ${name === 'sum' ? decimal(sql) : sql}`);
  return `(select json_build_object(${totals.join(', ')}, 'last_at', ${latest}) ${recentRows(test, scope)} ${OF_PERSON})`;
}

function valueIn(field: string, scope: Scope): string {
  const place = placeOf(profileFields, field, 'profiles');
  if (place.family) return `(select ${readJson(place, scope)} ${scoreRow(place, scope)})`;
  if (place.kind === 'number') return decimal(`profiles.${place.column}::numeric`);
  return place.kind === 'instant' ? instant(`profiles.${place.column}`) : readJson(place, scope);
}
