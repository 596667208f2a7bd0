import { z } from 'zod';
import { readWithin, unlessTooSlow } from '../../platform/db/time-limit.ts';
import { fieldsOf } from '../../records/segments/activities.ts';
import type { Operand } from '../../records/segments/comparisons.ts';
import { profileFields } from '../../records/segments/fields.ts';
import type { ActivityStep, Rule } from '../../records/segments/rule.ts';
import { compileRule, recentRows, scopeOn } from './compile.ts';
import type { SegmentContext } from './preview.ts';

export const pathSchema = z.array(z.union([z.string(), z.int()]));
export type Path = z.output<typeof pathSchema>;

/** The path of a value within a rule, and a simpler rule that matches whoever has that value. */
interface Probe {
  path: Path;
  rule: Rule;
}

const MOST_PROBES = 50;
const SECONDS = 3;
const TESTS = {
  eq: 'eq',
  ne: 'eq',
  in: 'eq',
  not_in: 'eq',
  contains: 'contains',
  starts_with: 'starts_with',
  ends_with: 'ends_with',
};

/**
 * Finds the paths in a rule of texts and event names that nobody has, which are most often typing mistakes. The result
 * is only a hint: just the first values are looked for, and nothing is reported if the search is slow.
 */
export async function findUnmatched({ db, tenant, settings, now }: SegmentContext, where: Rule): Promise<Path[]> {
  const probes = probesIn(where, []).slice(0, MOST_PROBES);
  if (probes.length === 0) return [];
  const values: unknown[] = [];
  const scope = scopeOn(values, settings.timezone, now());
  const tests = probes.map(({ rule }) =>
    rule.did
      ? `exists (select ${recentRows(rule, scope)} and done.profile_id is not null)`
      : `exists (select from profiles where ${compileRule(rule, scope)})`,
  );
  const rows = await unlessTooSlow(
    readWithin(db, tenant, SECONDS, (tables) =>
      tables.query<{ found: boolean[] }>(`select array[${tests.join(', ')}] as found`, values),
    ),
  );
  return probes.filter((_, index) => rows?.[0]?.found[index] === false).map(({ path }) => path);
}

function probesIn(part: Rule, path: Path, within?: ActivityStep): Probe[] {
  const did = part.did ?? part.did_not;
  const step = did ? { did, name: part.name } : within;
  return [
    ...(step && part.name !== undefined ? [{ path: [...path, 'name'], rule: step }] : []),
    ...valuesOf(part, path, step),
    ...(['all', 'any', 'sequence'] as const).flatMap((key) =>
      (part[key] ?? []).flatMap((inner, index) => probesIn(inner, [...path, key, index], step)),
    ),
    ...(['not', 'where'] as const).flatMap((key) => (part[key] ? probesIn(part[key], [...path, key], step) : [])),
  ];
}

function valuesOf(part: Rule, path: Path, step: ActivityStep | undefined): Probe[] {
  const { field } = part;
  const kind = field && (step?.did ? fieldsOf(step.did) : profileFields).find(field)?.kind;
  if (!kind || kind === 'number' || kind === 'instant') return [];
  return Object.entries(TESTS).flatMap(([operator, test]) => {
    const operands = part[operator as keyof typeof TESTS];
    const probe = (operand: Operand, ...place: number[]): Probe => {
      const where = { field, [test]: operand };
      return { path: [...path, operator, ...place], rule: step ? { ...step, where } : where };
    };
    if (Array.isArray(operands)) return operands.map((operand, index) => probe(operand, index));
    return operands === undefined ? [] : [probe(operands)];
  });
}
