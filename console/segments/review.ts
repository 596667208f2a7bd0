import type { Path } from '../../lib/activation/segments/unmatched.ts';
import type { FieldOffer, Vocabulary } from '../../lib/activation/segments/vocabulary.ts';
import type { Comparisons, Operand, Operator } from '../../lib/records/segments/comparisons.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { count } from '../format.ts';
import { isTyped, type ParsedValue } from './draft.ts';
import { isFixedTime, isRange, readOperand, takesList } from './operands.ts';
import { readTypedNumber } from './typed-number.ts';
import { readDuration } from './typed-time.ts';
import { AMOUNT, fieldsOffered, offerFor, operatorsIn } from './vocabulary.ts';

/** Something to say at one part of a draft. */
export interface Note {
  part: Rule;
  tone: 'bad' | 'warn' | 'plain';
  text: string;
  /** A fix to offer: the label of its button, and the part once it is mended. */
  mend?: [label: string, mended: Rule];
}

/** Where in the draft a place in the rule came from. */
export interface DraftOrigin {
  part: Rule;
  operator?: Operator;
  value?: Operand;
}

export interface Review {
  /** The rule to send. Undefined while something is blank or wrong. */
  where?: Rule;
  notes: Note[];
  /** Where each place in the rule came from, by its path in `where`, joined with commas. */
  origins: Map<string, DraftOrigin>;
}

export interface Offers {
  vocabulary: Vocabulary;
  /** Why the rule may not name this segment, if it may not. */
  objectionTo(segment: string): string | undefined;
}

type ReviewState = Offers & Omit<Review, 'where'> & { isWhole: boolean; parts: number };

const MOST_VALUES = 1000;

/** Reads what was typed into a draft, and says in plain words what is wrong with it. */
export function review(draft: Rule, offers: Offers): Review {
  const state: ReviewState = { ...offers, notes: [], origins: new Map(), isWhole: true, parts: 0 };
  const where = reviewPart(state, draft, [], fieldsOffered(offers.vocabulary));
  const { parts } = offers.vocabulary.limits;
  if (state.parts > parts) {
    refuse(state, draft, `A rule can have ${parts} conditions. Save some of these as a segment, and use that.`);
  }
  return { where: state.isWhole ? where : undefined, notes: state.notes, origins: state.origins };
}

function refuse(state: ReviewState, part: Rule, text: string | undefined): void {
  if (!text) return;
  state.isWhole = false;
  state.notes.push({ part, tone: 'bad', text });
}

function take(state: ReviewState, part: Rule, reading: ParsedValue): Operand | undefined {
  if (reading.problem !== undefined) return void refuse(state, part, reading.problem);
  if (reading.note) state.notes.push({ part, tone: 'plain', text: reading.note });
  return reading.value;
}

function reviewPart(state: ReviewState, part: Rule, path: Path, fields: FieldOffer[]): Rule {
  const { vocabulary, origins } = state;
  origins.set(String(path), { part });
  state.parts++;
  if (path.filter((key) => typeof key === 'string').length === vocabulary.limits.depth) {
    refuse(state, part, 'This is inside too many groups. Save one of them as a segment, and use that.');
  }
  if (part.field !== undefined) return reviewField(state, part, path, offerFor(vocabulary, fields, part.field));
  if (part.not) return { not: reviewPart(state, part.not, [...path, 'not'], fields) };
  if (part.split) return { split: reviewSplit(state, part, part.split) };
  if (part.segment !== undefined) {
    refuse(state, part, state.objectionTo(part.segment));
    return part;
  }
  const key = (['all', 'any', 'sequence'] as const).find((key) => part[key]);
  if (!key) return reviewActivity(state, part, path);
  const [first] = part[key] ?? [];
  if (!first) refuse(state, part, 'This group is empty. Add a condition to it.');
  if (key === 'sequence' && first?.did_not) refuse(state, first, 'The first step must be something that they did.');
  return { [key]: part[key]?.map((inner, index) => reviewPart(state, inner, [...path, key, index], fields)) };
}

function reviewField(state: ReviewState, part: Rule, path: Path, offer: FieldOffer): Rule {
  const rule = reviewComparisons(state, part, part, path, offer);
  const [operator, another] = operatorsIn(rule);
  if (offer.type !== 'list' || !operator || another || !takesList(operator)) return rule;

  // The rule language asks a list about one item at a time.
  const items = rule[operator] as Operand[];
  const inner = operator === 'in' ? [...path, 'any'] : [...path, 'not', 'any'];
  const any = items.map((value, index) => {
    state.origins.set(String([...inner, index, 'contains']), { part, operator, value });
    return { field: part.field, contains: String(value) };
  });
  state.parts += any.length + (operator === 'in' ? 0 : 1);
  return operator === 'in' ? { any } : { not: { any } };
}

function reviewComparisons<Tests extends Comparisons>(
  state: ReviewState,
  part: Rule,
  tests: Tests,
  path: Path,
  offer: FieldOffer,
): Tests {
  const entries = operatorsIn(tests).map((operator) => {
    const operands = [tests[operator] as unknown]
      .flat()
      .filter((one) => (isTyped(one) ? one.typed.trim() : one) !== '');
    if (operands.length === 0) state.isWhole = false;
    if (operands.length > MOST_VALUES) refuse(state, part, `A list can have ${count(MOST_VALUES)} values.`);
    const values = operands.map((operand, index) => {
      const value = isTyped(operand)
        ? take(state, part, readOperand(operand.typed, offer, operator))
        : (operand as Operand);
      if (offer.type === 'time' && typeof value === 'string' && !isRange(operator) && !isFixedTime(value)) {
        refuse(state, part, `Pick a date here. “${value}” goes with “is since” or “is before”.`);
      }
      const place = [...path, operator, ...(takesList(operator) ? [index] : [])];
      state.origins.set(String(place), { part, operator, value });
      return value;
    });
    return [operator, takesList(operator) ? values : values[0]];
  });
  return { ...tests, ...Object.fromEntries(entries) };
}

function reviewActivity(state: ReviewState, part: Rule, path: Path): Rule {
  const { did, did_not, within, where, count, sum } = part;
  const name = eventNameOf(part);
  state.origins.set(String([...path, 'name']), { part, value: name });
  const [amount = '', unit = ''] = within === undefined ? [] : splitDuration(within);
  if (within !== undefined && !amount.trim()) state.isWhole = false;
  const fields = fieldsOffered(state.vocabulary, did ?? did_not, name);
  return {
    ...part,
    name,
    within: amount.trim() ? (take(state, part, readDuration(amount, unit)) as string) : undefined,
    where: where && reviewPart(state, where, [...path, 'where'], fields),
    count: count && reviewComparisons(state, part, count, [...path, 'count'], AMOUNT),
    sum: sum && reviewComparisons(state, part, sum, [...path, 'sum'], AMOUNT),
  };
}

export function eventNameOf({ name }: Rule): string | undefined {
  return isTyped(name) ? name.typed.trim() || undefined : name;
}

/** Splits a duration at its last space, since the amount is whatever was typed, and may have spaces. */
export function splitDuration(duration: string): [amount: string, unit: string] {
  const end = duration.lastIndexOf(' ');
  return [duration.slice(0, end), duration.slice(end + 1)];
}

function reviewSplit(state: ReviewState, part: Rule, split: NonNullable<Rule['split']>): Rule['split'] {
  const [from = 0, to = 0] = [split.from, split.to].map((end: unknown) => {
    if (!isTyped(end)) return Number(end);
    const text = end.typed.replace(/%\s*$/, '').trim();
    if (!text) state.isWhole = false;
    return text ? Number(take(state, part, readTypedNumber(text))) : Number.NaN;
  });
  if (!split.seed) state.isWhole = false;
  if (from < 0 || to > 100 || from >= to) {
    refuse(state, part, 'A share goes from a lower percentage to a higher one, between 0 and 100.');
  } else if ([from, to].some((end) => /\.\d{3}|e/.test(String(end)))) {
    refuse(state, part, 'A percentage here can have two decimal places.');
  }
  return { ...split, from, to };
}
