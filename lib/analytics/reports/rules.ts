import { z } from 'zod';
import { type Filter, type Rule, ruleSchema } from '../../records/segments/rule.ts';
import type { Range } from './periods.ts';

// The segment rules behind the reports' counts of people. The rules name dates and never "30 days ago", so that a
// segment saved from one keeps its meaning.

/**
 * The schema of a row's `rules` field, which gives for each count of people the rule that matches exactly those people.
 */
export function rulesFor<Count extends string>(...counts: Count[]) {
  return {
    rules: z
      .record(z.enum(counts), ruleSchema)
      .optional()
      .describe('With rules=true: the rule behind each count of people'),
  };
}

/** Rules are left out unless asked for, since those of a large table of cohorts would not fit in an answer. */
export const rulesQuery = {
  rules: z
    .stringbool({ error: 'must be true or false' })
    .optional()
    .describe('give the rule behind each count of people'),
};

/** A rule that needs all of the parts, and membership of the segment that the answer was narrowed to, if any. */
export function among(segment: string | null | undefined, ...parts: Rule[]): Rule {
  const all = [...(segment ? [{ segment }] : []), ...parts.flatMap((part) => part.all ?? part)];
  return all.length === 1 ? (all[0] as Rule) : { all };
}

function during({ from, to }: Range, field = 'occurred_at'): Filter {
  return from === to ? { field, eq: from } : { field, gte: from, lte: to };
}

const FIRST = { field: 'nth_order', eq: 1 };
const orderWith = (...all: Filter[]): Rule => ({ did: 'order', where: { all } });

/** Matches people who ordered in the range. The test of `nth_order` leaves out credit notes, which have no number. */
export const ordered = (range: Range): Rule => orderWith(during(range), { field: 'nth_order', gte: 1 });

export const firstOrdered = (range: Range): Rule => orderWith(during(range), FIRST);

export const orderedAgain = (range: Range): Rule => orderWith(during(range), { field: 'nth_order', gte: 2 });

export const cameBack = (range: Range): Rule => ({
  all: [ordered(range), orderWith({ field: 'occurred_at', lt: range.from }, FIRST)],
});

export const wasRefunded = (range: Range): Rule => ({ did: 'refund', where: { all: [during(range)] } });

export function bought({ source, product }: { source: string; product: string | null }, range: Range): Rule {
  const named = product === null ? { exists: false } : { eq: product };
  return {
    did: 'product',
    where: { all: [{ field: 'product', ...named }, { field: 'source', eq: source }, during(range, 'added_at')] },
  };
}
