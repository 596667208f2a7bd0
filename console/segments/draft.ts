import type { Rule } from '../../lib/records/segments/rule.ts';

/**
 * Text that the user typed into a draft, marked to tell it from a value that the rule already held. The two are read
 * differently: in Germany a typed 1.500 is fifteen hundred, while a rule's 1.500 is one and a half.
 */
export interface TypedText {
  typed: string;
}

/** What typed text means, with a note if that is not plain to see. */
export type ParsedValue = { value: string | number; note?: string; problem?: undefined } | { problem: string };

export function isTyped(operand: unknown): operand is TypedText {
  return typeof (operand as TypedText | undefined)?.typed === 'string';
}

/** Marks text as typed. The result can stand for any value in a draft, though a rule's own types do not allow it. */
export function asTyped<Value>(typed: string): Value {
  return { typed } as Value;
}

const BLANK: Rule = { all: [{ field: 'total_spent', gte: '' }] };

/** The editor starts from a group, so that there is somewhere to add to. */
export function grouped<Part extends Rule>(rule: Part): Part | { all: Part[] } {
  return rule.all || rule.any || rule.not?.any ? rule : { all: [rule] };
}

export function draftFrom(json: string): Rule {
  try {
    return grouped(JSON.parse(json));
  } catch {
    return BLANK;
  }
}

/** A fingerprint that is the same for two rules that differ only in the order of their keys. */
export function fingerprintOf(part: unknown): string {
  return JSON.stringify(part, (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}
