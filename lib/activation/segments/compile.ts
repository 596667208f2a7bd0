import { postgresZone } from '../../platform/db/time-zone.ts';
import { ACTIVITIES, type ActivityName, fieldsOf } from '../../records/segments/activities.ts';
import { type Bounds, comparisonsIn } from '../../records/segments/comparisons.ts';
import { type Field, type FieldScope, profileFields } from '../../records/segments/fields.ts';
import { intervalOf, offsetMs } from '../../records/segments/relative-time.ts';
import type { ActivityStep, Filter, Rule } from '../../records/segments/rule.ts';
import { compileComparisons, type FieldOfRow, type RuleScope, readAs, SIGNS } from './compile-field.ts';

/** A scope that adds each parameter of the compiled SQL to `values`. */
export function scopeOn(values: unknown[], timezone: string, now: Date, isForFew = false): RuleScope {
  return { timezone: postgresZone(timezone), now, isForFew, bind: (value) => `$${values.push(value)}` };
}

/**
 * Compiles a rule to a condition on a row of `profiles`, in which bare table names are the tenant's. The condition is
 * never null. A test on another table is an `exists` wherever possible, since PostgreSQL can run that either as one
 * join for everyone or as a look-up for a few.
 */
export function compileRule(rule: Rule, scope: RuleScope): string {
  return combine(rule, (part) => {
    if (part.field !== undefined)
      return compileComparisons(fieldOfRow(profileFields, part.field, 'profiles'), part, scope);
    if (part.sequence) return `exists (select ${compileSequence(part.sequence, scope)})`;
    if (part.split) return compileSplit(part.split, scope);
    if (part.segment === undefined) return compileActivity(part, scope);
    return `exists (select from segment_members where segment = ${scope.bind(part.segment)} and profile_id = profiles.id)`;
  });
}

function combine(rule: Rule, leaf: (part: Rule) => string): string {
  if (rule.all) return `(${rule.all.map((part) => combine(part, leaf)).join(' and ')})`;
  if (rule.any) return `(${rule.any.map((part) => combine(part, leaf)).join(' or ')})`;
  return rule.not ? `(not ${combine(rule.not, leaf)})` : leaf(rule);
}

export function fieldOfRow(fields: FieldScope, name: string, row: string): FieldOfRow {
  return { ...(fields.find(name) as Field), row };
}

function compileActivity(rule: Rule, scope: RuleScope): string {
  const rows = recentRows(rule, scope);
  if (!rule.count && !rule.sum) {
    return `${rule.did ? '' : 'not '}exists (select ${rows} and done.profile_id = profiles.id)`;
  }
  const limits = totalsOf(rule, scope).flatMap(({ sql, bounds }) =>
    comparisonsIn(bounds).map(([operator, [bound]]) => {
      const sign = SIGNS[operator] as string;
      return {
        test: `${sql} ${sign} ${scope.bind(String(bound))}::numeric`,
        admitsZero: admitsZero(sign, Number(bound)),
      };
    }),
  );
  const tests = limits.map(({ test }) => test).join(' and ');
  if (scope.isForFew) return `(select ${tests} ${rows} and done.profile_id = profiles.id)`;
  // People who did nothing have no rows to total. If zero is within the bounds, the test is therefore turned round, and
  // looks for the people who are outside them.
  const negation = limits.every((limit) => limit.admitsZero) ? 'not ' : '';
  return `${negation}exists (
    select from (
      select done.profile_id ${rows}
      group by 1 having ${negation}(${tests})
    ) as totals where totals.profile_id = profiles.id)`;
}

function admitsZero(sign: string, bound: number): boolean {
  return sign.includes(bound === 0 ? '=' : bound > 0 ? '<' : '>');
}

/** The aggregates over `recentRows` that the rule sets bounds on. */
export function totalsOf(rule: Rule, scope: RuleScope): { name: string; sql: string; bounds: Bounds }[] {
  const { count, sum } = rule;
  const activity = activityOf(rule);
  // Several lines of one order are one purchase.
  const times = activity === 'product' ? 'count(distinct done.subject)' : 'count(*)';
  const amount = sum && readAs('numeric', fieldOfRow(fieldsOf(activity), sum.field, 'done'), scope);
  return [
    { name: 'count', sql: times, bounds: count ?? {} },
    ...(sum ? [{ name: 'sum', sql: `coalesce(sum(${amount}), 0)`, bounds: sum }] : []),
  ];
}

/** The `from` and `where` of all the rows, anyone's, that match a step within its window. Their alias is `done`. */
export function recentRows(step: ActivityStep, scope: RuleScope): string {
  const since = step.within && ` and done.occurred_at >= ${before(step.within, scope)}`;
  return `${rowsOf(step, 'done', scope)}${since ?? ''}`;
}

/** The `from` and `where` of the person's rows that match a sequence's first step and were followed by the rest. */
export function compileSequence([first = {}, ...rest]: ActivityStep[], scope: RuleScope): string {
  return `${recentRows(first, scope)} and done.profile_id = profiles.id and ${followedBy(rest, ['done'], scope)}`;
}

/**
 * SQL for whether the remaining steps followed the `earlier` rows. A step may be at the same instant as the step
 * before, as in a file that has only dates, but may not be the same record.
 */
function followedBy([step, ...rest]: ActivityStep[], earlier: string[], scope: RuleScope): string {
  if (!step) return 'true';
  const [row, last] = [`step_${rest.length}`, earlier.at(-1)];
  const deadline =
    step.within &&
    `(${last}.occurred_at at time zone 'UTC' + ${scope.bind(intervalOf(step.within))}::interval) at time zone 'UTC'`;
  const rows = [
    rowsOf(step, row, scope),
    `${row}.profile_id = ${last}.profile_id and ${row}.occurred_at >= ${last}.occurred_at`,
    ...earlier.map((other) => `${row}.subject <> ${other}.subject`),
    ...(deadline ? [`${row}.occurred_at <= ${deadline}`] : []),
  ].join(' and ');
  if (step.did) return `exists (select ${rows} and ${followedBy(rest, [...earlier, row], scope)})`;
  const isOver = deadline ? `${deadline} <= ${scope.bind(scope.now.toISOString())}::timestamptz and ` : '';
  return `${isOver}not exists (select ${rows}) and ${followedBy(rest, earlier, scope)}`;
}

function rowsOf(step: ActivityStep, row: string, scope: RuleScope): string {
  const activity = activityOf(step);
  const compare = (part: Filter): string =>
    compileComparisons(fieldOfRow(fieldsOf(activity), part.field ?? '', row), part, scope);
  const named = step.name === undefined ? 'true' : `${row}.name = ${scope.bind(step.name)}`;
  const filtered = step.where ? combine(step.where, compare) : 'true';
  return `from (${ACTIVITIES[activity].rows}) as ${row} where ${named} and ${filtered}`;
}

function activityOf({ did, did_not }: ActivityStep): ActivityName {
  return (did ?? did_not) as ActivityName;
}

function before(duration: string, { now, bind }: RuleScope): string {
  return `${bind(new Date(now.getTime() + Number(offsetMs(`${duration} ago`, now))).toISOString())}::timestamptz`;
}

function compileSplit({ seed, from, to }: NonNullable<Rule['split']>, scope: RuleScope): string {
  const [low, high] = [from, to].map((percent) => scope.bind(Math.round(percent * 100)));
  return `(int8range(${low}, ${high}) @> ${bucketOf(seed, scope)})`;
}

/**
 * SQL for a person's bucket in a split, from 0 to 9999. Changing it would move people between a running test's groups.
 */
export function bucketOf(seed: string, { bind }: RuleScope): string {
  return `(('x' || left(md5(${bind(seed)} || ':' || profiles.id), 8))::bit(32)::bigint % 10000)`;
}
