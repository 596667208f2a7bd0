import { z } from 'zod';
import { decimal, instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import { readWithin } from '../../platform/db/time-limit.ts';
import type { Segment } from '../../records/segments/definitions.ts';
import { profileFields } from '../../records/segments/fields.ts';
import { type Rule, ruleSchema } from '../../records/segments/rule.ts';
import { bucketOf, compileRule, compileSequence, fieldOfRow, recentRows, scopeOn, totalsOf } from './compile.ts';
import { type RuleScope, readJson, scoreRow } from './compile-field.ts';
import type { SegmentContext } from './preview.ts';

const seenSchema = z
  .object({
    value: z.unknown().describe('Of a field. Null if it is unknown'),
    position: z.number().describe('In a split, from 0 to 100'),
    entered_at: instant.nullable().describe('When they entered the segment that the test names'),
    started: z.int().describe("How often a sequence's first step was done"),
    last_match_at: instant.nullable().describe('Of a whole sequence'),
    count: z.int(),
    sum: decimal,
    last_at: instant.nullable(),
  })
  .partial()
  .describe('What the test found');

const verdictSchema = z
  .object({
    kind: z.enum(['all', 'any', 'not', 'test']),
    holds: z.boolean(),
    get parts(): z.ZodOptional<z.ZodArray<typeof verdictSchema>> {
      return z.array(verdictSchema).optional();
    },
    rule: ruleSchema.optional(),
    seen: seenSchema.optional(),
  })
  .meta({
    id: 'RuleVerdict',
    description: 'A part of a rule. It has `parts` if it combines others, and otherwise `rule` and `seen`',
  });
export type RuleVerdict = z.output<typeof verdictSchema>;

export const explanationSchema = z.object({
  segment: z.string(),
  profile_id: z.string(),
  is_member: z.boolean().describe('As last worked out. The verdict is of this moment, so it can be ahead'),
  entered_at: instant.nullable(),
  verdict: verdictSchema,
});
export type Explanation = z.output<typeof explanationSchema>;

/** Explains why a person is or is not in a segment. Each test is compiled just as it is for the segment itself. */
export async function explainMembership(
  { db, tenant, settings, now }: SegmentContext,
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

type Finding = Pick<RuleVerdict, 'holds' | 'seen'>;

function partsOf({ all, any, not }: Rule): Rule[] | undefined {
  return all ?? any ?? (not && [not]);
}

function testsIn(rule: Rule): Rule[] {
  return partsOf(rule)?.flatMap(testsIn) ?? [rule];
}

function verdictOn(rule: Rule, findingOf: (test: Rule) => Finding): RuleVerdict {
  const parts = partsOf(rule)?.map((part) => verdictOn(part, findingOf));
  if (!parts) return { kind: 'test', rule, ...findingOf(rule) };
  if (rule.any) return { kind: 'any', holds: parts.some(({ holds }) => holds), parts };
  const holds = parts.every((part) => part.holds);
  return rule.all ? { kind: 'all', holds, parts } : { kind: 'not', holds: !holds, parts };
}

const instantSql = (sql: string): string => `to_char(${sql}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
/** SQL that gives a number as text, since the number may be money. */
const decimalSql = (sql: string): string => `trim_scale(${sql})::text`;
const OF_PERSON = 'and done.profile_id = profiles.id';

function seenBy(test: Rule, scope: RuleScope): string {
  const { field, sequence, split, segment } = test;
  if (field !== undefined) return `json_build_object('value', ${valueIn(field, scope)})`;
  if (split) return `json_build_object('position', ${bucketOf(split.seed, scope)} / 100.0)`;
  if (segment !== undefined) {
    const entered = `select entered_at from segment_members where segment = ${scope.bind(segment)} and profile_id = profiles.id`;
    return `json_build_object('entered_at', ${instantSql(`(${entered})`)})`;
  }
  const latest = instantSql('max(done.occurred_at)');
  if (sequence) {
    return `json_build_object(
      'started', (select count(*) ${recentRows(sequence[0] ?? {}, scope)} ${OF_PERSON}),
      'last_match_at', (select ${latest} ${compileSequence(sequence, scope)}))`;
  }
  const totals = totalsOf(test, scope).map(({ name, sql }) => `'${name}', ${name === 'sum' ? decimalSql(sql) : sql}`);
  return `(select json_build_object(${totals.join(', ')}, 'last_at', ${latest}) ${recentRows(test, scope)} ${OF_PERSON})`;
}

function valueIn(field: string, scope: RuleScope): string {
  const place = fieldOfRow(profileFields, field, 'profiles');
  if (place.family) return `(select ${readJson(place, scope)} ${scoreRow(place, scope)})`;
  if (place.kind === 'number') return decimalSql(`profiles.${place.column}::numeric`);
  return place.kind === 'instant' ? instantSql(`profiles.${place.column}`) : readJson(place, scope);
}
