import type { Problem } from '../../core/config/explain.ts';
import { suggest } from '../../core/config/suggest.ts';
import { parseInstant } from '../../core/values/time.ts';
import { fieldsOf } from './activities.ts';
import { comparisonsIn, NUMBER, OPERATORS, type Operand, type Operator, RANGE_OPERATORS } from './comparisons.ts';
import { type Field, type FieldScope, profileFields } from './fields.ts';
import { offsetMs } from './relative-time.ts';
import type { ActivityStep, Filter, Rule } from './rule.ts';

export const LIMITS = { depth: 10, parts: 100 };

type Fault = Problem | undefined;

const FILTER_HEADS = ['all', 'any', 'not', 'field'] as const;
const HEADS = [...FILTER_HEADS, 'did', 'did_not', 'sequence', 'segment', 'split'] as const;

/** Checks a rule's depth and number of parts. `input` has not been parsed yet, and may be anything. */
export function faultInSize(input: unknown): Fault {
  let level = [input];
  for (let depth = 1, parts = 1; level.length > 0; depth++, parts += level.length) {
    if (depth > LIMITS.depth) return tooLarge(`is nested more than ${LIMITS.depth} deep`);
    if (parts > LIMITS.parts) return tooLarge(`has more than ${LIMITS.parts} parts`);
    level = level.flatMap((part) =>
      ['all', 'any', 'not', 'where', 'sequence'].flatMap((key) => Object(part)[key] ?? []),
    );
  }
  return undefined;
}

function tooLarge(cause: string): Fault {
  return { path: [], message: `${cause}. Move some of it to another segment, and name that` };
}

export function faultInFilter(filter: Filter): Fault {
  return faultInShape(filter, FILTER_HEADS);
}

/** Checks the top level of a rule. The schema has already checked the parts nested in it. */
export function faultInRule(rule: Rule): Fault {
  const fault = faultInShape(rule, HEADS);
  if (fault) return fault;
  if (rule.did ?? rule.did_not) return faultInStep(rule) ?? faultInTotals(rule);
  const stray = (['name', 'where', 'within', 'count', 'sum'] as const).find((key) => rule[key] !== undefined);
  if (stray) return { path: [stray], message: 'needs did beside it' };
  if (rule.split && rule.split.from >= rule.split.to) return { path: ['split', 'to'], message: 'must be above from' };
  if (rule.sequence?.[0]?.did_not)
    return { path: ['sequence', 0], message: 'starts the sequence, so it must be a did' };
  if (rule.sequence) return firstIn('sequence', rule.sequence, faultInStep);
  return rule.field === undefined ? undefined : faultInFields(rule, profileFields);
}

function faultInShape(rule: Rule, heads: readonly (keyof Rule)[]): Fault {
  if (heads.filter((head) => rule[head] !== undefined).length !== 1) {
    const listed = `${heads.slice(0, -1).join(', ')} and ${heads.at(-1)}`;
    return { path: [], message: `must have exactly one of ${listed}. To combine them, nest them under all` };
  }
  const [operator] = comparisonsIn(rule)[0] ?? [];
  if (rule.field === undefined) return operator && { path: [operator], message: 'needs a field beside it' };
  return operator ? undefined : { path: [], message: `needs a comparison. Add one of: ${OPERATORS.join(', ')}` };
}

function faultInStep({ did, did_not, name, where }: ActivityStep): Fault {
  const activity = did ?? did_not;
  if (!activity || (did && did_not)) return { path: [], message: 'must have exactly one of did and did_not' };
  if (name !== undefined && activity !== 'event') {
    return { path: ['name'], message: `is only for events. Use where to pick out a ${activity}` };
  }
  return where && under(['where'], faultInFields(where, fieldsOf(activity)));
}

function faultInTotals({ did, count, sum }: Rule): Fault {
  for (const [key, total] of Object.entries({ count, sum })) {
    if (total && !did) return { path: [key], message: 'does not go with did_not. Use did, with lt or lte' };
    if (total && comparisonsIn(total).length === 0) {
      return { path: [key], message: 'needs a comparison. Add one of: eq, gt, gte, lt, lte' };
    }
  }
  if (!did || !sum) return undefined;
  const fields = fieldsOf(did);
  const isSummable = (name: string): boolean => ['number', 'any'].includes(fields.find(name)?.kind as string);
  if (isSummable(sum.field)) return undefined;
  const fix = suggest(sum.field, fields.names().filter(isSummable));
  return { path: ['sum', 'field'], message: `is not a numeric field of ${did}. ${fix}` };
}

function faultInFields(filter: Filter, fields: FieldScope): Fault {
  const { all, any, not, field: name = '' } = filter;
  const parts = all ?? any;
  if (parts) return firstIn(all ? 'all' : 'any', parts, (part) => faultInFields(part, fields));
  if (not) return under(['not'], faultInFields(not, fields));

  const field = fields.find(name);
  if (!field) return { path: ['field'], message: `is not ${fields.noun}. ${suggest(name, fields.names())}` };
  for (const [operator, operands] of comparisonsIn(filter)) {
    const message = operatorsFor(field).includes(operator)
      ? operands.map((operand) => faultInOperand(name, field, operator, operand)).find(Boolean)
      : misfit(name, field, operator);
    if (message) return { path: [operator], message };
  }
  return undefined;
}

export function operatorsFor({ kind }: Pick<Field, 'kind'>): Operator[] {
  if (kind === 'list') return ['contains', 'exists'];
  if (kind === 'any' || kind.length === 0) return OPERATORS;
  return ['eq', 'ne', 'in', 'not_in', ...(Array.isArray(kind) ? [] : RANGE_OPERATORS), 'exists'];
}

function misfit(name: string, { kind }: Field, operator: Operator): string {
  if (kind === 'list') return `does not apply to ${name}, which is a list. Use contains in place of ${operator}`;
  if (Array.isArray(kind)) return `does not apply to ${name}. Use eq, ne, in or not_in`;
  return `is for text, and ${name} is not. Use eq, gte or lte`;
}

function faultInOperand(name: string, { kind }: Field, operator: Operator, operand: Operand): string | undefined {
  if (operator === 'exists') return undefined;
  const [text, isRange] = [String(operand), RANGE_OPERATORS.includes(operator)];
  if (kind === 'number' && typeof operand !== 'number' && !NUMBER.test(text)) {
    return `must be a number such as 500 or 19.99, since ${name} is one`;
  }
  if (offsetMs(operand) !== undefined) {
    if (kind === 'instant') return isRange ? undefined : 'cannot take a relative time. Use gte or lte';
  } else if (isRange && /^in \d|\d.* ago$/i.test(text)) {
    // A trait would otherwise be compared with these words as text.
    return 'must count minutes, hours, days, weeks, months or years, as in "90 days ago" or "in 2 weeks"';
  }
  if (kind === 'instant' && !parseInstant(text)) {
    return 'must be a date such as 2026-01-31, a time such as 2026-01-31T09:30:00Z, or one such as "30 days ago"';
  }
  if (Array.isArray(kind) && kind.length > 0 && !kind.some((value) => value.toLowerCase() === text.toLowerCase())) {
    return `is not a value of ${name}. ${suggest(operand, kind)}`;
  }
  return undefined;
}

function firstIn<Part>(key: string, parts: Part[], faultIn: (part: Part) => Fault): Fault {
  return parts.map((part, index) => under([key, index], faultIn(part))).find(Boolean);
}

function under(path: PropertyKey[], fault: Fault): Fault {
  return fault && { ...fault, path: [...path, ...fault.path] };
}
