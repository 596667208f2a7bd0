import type { FieldOffer, Vocabulary } from '../../lib/activation/segments/vocabulary.ts';
import type { Operator } from '../../lib/records/segments/comparisons.ts';
import { words } from '../format.ts';

// How the rule language is put in words.

const OPERATORS: Record<Operator, string> = {
  eq: 'is',
  ne: 'is not',
  in: 'is one of',
  not_in: 'is none of',
  gt: 'is above',
  gte: 'is at least',
  lt: 'is below',
  lte: 'is at most',
  contains: 'contains',
  starts_with: 'starts with',
  ends_with: 'ends with',
  exists: 'is known',
};

const TIME_OPERATORS: Partial<typeof OPERATORS> = {
  eq: 'is on',
  ne: 'is not on',
  gt: 'is after',
  gte: 'is since',
  lt: 'is before',
  lte: 'is no later than',
};

const LIST_OPERATORS: Partial<typeof OPERATORS> = { contains: 'has', in: 'has one of', not_in: 'has none of' };

const FIELDS = new Map(
  Object.entries({
    nth_order: 'Which of their orders (1 is the first)',
    occurred_at: 'Date',
    product_id: 'Product, by ID',
  }),
);

const ACTIVITIES: Record<string, [did: string, did_not: string]> = {
  event: ['Did', 'Did not do'],
  order: ['Placed an order', 'Placed no order'],
  product: ['Bought a product', 'Bought no product'],
  checkout: ['Started a checkout', 'Started no checkout'],
  payment: ['Made a payment', 'Made no payment'],
  failed_payment: ['Had a payment fail', 'Had no payment fail'],
  refund: ['Got a refund', 'Got no refund'],
};

export function operatorWords(operator: Operator, field: string, isList = false): string {
  return (
    (isList && LIST_OPERATORS[operator]) || (field.endsWith('_at') && TIME_OPERATORS[operator]) || OPERATORS[operator]
  );
}

export function operatorsIn(part: object): Operator[] {
  return Object.keys(part).filter((key): key is Operator => key in OPERATORS);
}

export function fieldWords(field: string): string {
  const known = FIELDS.get(field);
  if (known) return known;
  const [family = '', ...rest] = field.replace(/_at$/, '').split('.');
  return rest.length > 0 ? `${words(family)}: ${rest.join(' ').replaceAll('_', ' ')}` : words(family);
}

export function activityWords(activity: string, isDone: boolean): string {
  return ACTIVITIES[activity]?.[isDone ? 0 : 1] ?? `${isDone ? 'Did' : 'Did not do'} ${activity}`;
}

export function isProduct(field: string | undefined): boolean {
  return field === 'product' || field === 'product_id';
}

/** The field that stands for an activity's count or sum. */
export const AMOUNT: FieldOffer = { field: '', type: 'number', operators: ['gte', 'gt', 'eq', 'lt', 'lte'] };

/** The fields of the profile, or of something that people did. */
export function fieldsOffered(vocabulary: Vocabulary, activity?: string, event?: string): FieldOffer[] {
  const { fields, activities, events } = vocabulary;
  const own = activity ? (activities.find(({ name }) => name === activity)?.fields ?? []) : fields;
  const named = activity === 'event' ? events.filter(({ name }) => !event || name === event) : [];
  const properties = named.flatMap(({ properties }) => properties.map((name) => `properties.${name}`));
  const names = [...new Set([...properties, ...own.map(({ field }) => field)])];
  return names
    .map((name) => offerFor(vocabulary, own, name))
    .sort((a, b) => Number(b.field === 'product') - Number(a.field === 'product'));
}

/** What can be asked of a field. A trait or a property that was not in the sample may hold anything. */
export function offerFor({ lists }: Vocabulary, fields: FieldOffer[], field: string): FieldOffer {
  const offer = fields.find((one) => one.field === field);
  if (offer?.type === 'list' || field === 'tags' || (lists.includes(field) && (offer?.type ?? 'any') === 'any')) {
    return { field, type: 'list', operators: ['contains', 'in', 'not_in', 'exists'] };
  }
  return offer ?? { field, type: 'any', operators: Object.keys(OPERATORS) as Operator[] };
}
