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
  const reviewing: ReviewState = { ...offers, notes: [], origins: new Map(), isWhole: true, parts: 0 };
  const where = reviewPart(reviewing, draft, [], fieldsOffered(offers.vocabulary));
  const { parts } = offers.vocabulary.limits;
  if (reviewing.parts > parts) {
    refuse(reviewing, draft, `A rule can have ${parts} conditions. Save some of these as a segment, and use that.`);
  }
  return { where: reviewing.isWhole ? where : undefined, notes: reviewing.notes, origins: reviewing.origins };
}

function refuse(reviewing: ReviewState, part: Rule, text: string | undefined): void {
  if (!text) return;
  reviewing.isWhole = false;
  reviewing.notes.push({ part, tone: 'bad', text });
}

function take(reviewing: ReviewState, part: Rule, reading: ParsedValue): Operand | undefined {
  if (reading.problem !== undefined) return void refuse(reviewing, part, reading.problem);
  if (reading.note) reviewing.notes.push({ part, tone: 'plain', text: reading.note });
  return reading.value;
}

function reviewPart(reviewing: ReviewState, part: Rule, path: Path, fields: FieldOffer[]): Rule {
  const { vocabulary, origins } = reviewing;
  origins.set(String(path), { part });
  reviewing.parts++;
  if (path.filter((key) => typeof key === 'string').length === vocabulary.limits.depth) {
    refuse(reviewing, part, 'This is inside too many groups. Save one of them as a segment, and use that.');
  }
  if (part.field !== undefined) return reviewField(reviewing, part, path, offerFor(vocabulary, fields, part.field));
  if (part.not) return { not: reviewPart(reviewing, part.not, [...path, 'not'], fields) };
  if (part.split) return { split: reviewSplit(reviewing, part, part.split) };
  if (part.segment !== undefined) {
    refuse(reviewing, part, reviewing.objectionTo(part.segment));
    return part;
  }
  const key = (['all', 'any', 'sequence'] as const).find((key) => part[key]);
  if (!key) return reviewActivity(reviewing, part, path);
  const [first] = part[key] ?? [];
  if (!first) refuse(reviewing, part, 'This group is empty. Add a condition to it.');
  if (key === 'sequence' && first?.did_not) refuse(reviewing, first, 'The first step must be something that they did.');
  return { [key]: part[key]?.map((inner, index) => reviewPart(reviewing, inner, [...path, key, index], fields)) };
}

function reviewField(reviewing: ReviewState, part: Rule, path: Path, offer: FieldOffer): Rule {
  const rule = reviewComparisons(reviewing, part, part, path, offer);
  const [operator, another] = operatorsIn(rule);
  if (offer.type !== 'list' || !operator || another || !takesList(operator)) return rule;

  // The rule language asks a list about one item at a time.
  const items = rule[operator] as Operand[];
  const inner = operator === 'in' ? [...path, 'any'] : [...path, 'not', 'any'];
  const any = items.map((value, index) => {
    reviewing.origins.set(String([...inner, index, 'contains']), { part, operator, value });
    return { field: part.field, contains: String(value) };
  });
  reviewing.parts += any.length + (operator === 'in' ? 0 : 1);
  return operator === 'in' ? { any } : { not: { any } };
}

function reviewComparisons<Tests extends Comparisons>(
  reviewing: ReviewState,
  part: Rule,
  tests: Tests,
  path: Path,
  offer: FieldOffer,
): Tests {
  const entries = operatorsIn(tests).map((operator) => {
    const operands = [tests[operator] as unknown]
      .flat()
      .filter((one) => (isTyped(one) ? one.typed.trim() : one) !== '');
    if (operands.length === 0) reviewing.isWhole = false;
    if (operands.length > MOST_VALUES) refuse(reviewing, part, `A list can have ${count(MOST_VALUES)} values.`);
    const values = operands.map((operand, index) => {
      const value = isTyped(operand)
        ? take(reviewing, part, readOperand(operand.typed, offer, operator))
        : (operand as Operand);
      if (offer.type === 'time' && typeof value === 'string' && !isRange(operator) && !isFixedTime(value)) {
        refuse(reviewing, part, `Pick a date here. “${value}” goes with “is since” or “is before”.`);
      }
      const place = [...path, operator, ...(takesList(operator) ? [index] : [])];
      reviewing.origins.set(String(place), { part, operator, value });
      return value;
    });
    return [operator, takesList(operator) ? values : values[0]];
  });
  return { ...tests, ...Object.fromEntries(entries) };
}

function reviewActivity(reviewing: ReviewState, part: Rule, path: Path): Rule {
  const { did, did_not, within, where, count, sum } = part;
  const name = eventNameOf(part);
  reviewing.origins.set(String([...path, 'name']), { part, value: name });
  const [amount = '', unit = ''] = within === undefined ? [] : splitDuration(within);
  if (within !== undefined && !amount.trim()) reviewing.isWhole = false;
  const fields = fieldsOffered(reviewing.vocabulary, did ?? did_not, name);
  return {
    ...part,
    name,
    within: amount.trim() ? (take(reviewing, part, readDuration(amount, unit)) as string) : undefined,
    where: where && reviewPart(reviewing, where, [...path, 'where'], fields),
    count: count && reviewComparisons(reviewing, part, count, [...path, 'count'], AMOUNT),
    sum: sum && reviewComparisons(reviewing, part, sum, [...path, 'sum'], AMOUNT),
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

function reviewSplit(reviewing: ReviewState, part: Rule, split: NonNullable<Rule['split']>): Rule['split'] {
  const [from = 0, to = 0] = [split.from, split.to].map((end: unknown) => {
    if (!isTyped(end)) return Number(end);
    const text = end.typed.replace(/%\s*$/, '').trim();
    if (!text) reviewing.isWhole = false;
    return text ? Number(take(reviewing, part, readTypedNumber(text))) : Number.NaN;
  });
  if (!split.seed) reviewing.isWhole = false;
  if (from < 0 || to > 100 || from >= to) {
    refuse(reviewing, part, 'A share goes from a lower percentage to a higher one, between 0 and 100.');
  } else if ([from, to].some((end) => /\.\d{3}|e/.test(String(end)))) {
    refuse(reviewing, part, 'A percentage here can have two decimal places.');
  }
  return { ...split, from, to };
}
