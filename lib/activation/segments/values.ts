import { z } from 'zod';
import { countryName, normalizeCountry } from '../../core/values/country.ts';
import { unlessTooSlow } from '../../platform/db/time-limit.ts';
import { countValues, type FieldRef, type ValueCount, type ValueCounts } from './count-values.ts';
import type { SegmentContext } from './preview.ts';

const valueOfferSchema = z.object({
  value: z.string(),
  title: z.string().nullable().describe('What people call it, for a product or a country'),
  people: z.int(),
});
export type ValueOffer = z.output<typeof valueOfferSchema>;

export const valuesSchema = z.object({
  values: z.array(valueOfferSchema),
  is_partial: z
    .boolean()
    .describe(
      'Not everyone was looked at. So the counts are the least that they can be, and a rare value may be missing',
    ),
});
export type ValueOffers = z.output<typeof valuesSchema>;

interface Search {
  q: string;
  limit: number;
  /** Given when a viewer asks, so that personal values are left out. */
  mask?: ValueMask;
}

export interface ValueMask {
  isPersonal(field: string): boolean;
  unmasked(values: ValueCount[]): Promise<ValueCount[]>;
}

const SECONDS = { sample: 5, everyone: 2 };
/** How many values are read when the search is made in this process, and not by the database. */
const MOST_READ = 1000;

/** The commonest values of a field that contain `q`, with any exact match first. */
export async function suggestValues(
  asker: SegmentContext,
  subject: FieldRef,
  { q, limit, mask }: Search,
): Promise<ValueOffers> {
  const isCountry = !subject.did && ['country', 'traits.country'].includes(subject.field);
  const isViewer = mask !== undefined;
  if (mask?.isPersonal(subject.field)) return { values: [], is_partial: true };
  // What a viewer types must not choose the rows that are read, or the answers would spell out a masked value.
  const counts = await count(asker, subject, isViewer || isCountry ? { q: '', limit: MOST_READ } : { q, limit });
  const shown = mask ? await mask.unmasked(counts.values) : counts.values;

  const offers = shown.map(({ value, title, people }) => ({
    value,
    title: (isCountry ? countryName(value) : title) ?? null,
    people,
  }));
  const [sought, code] = [q.toLowerCase(), isCountry ? normalizeCountry(q)?.toLowerCase() : undefined];
  const namesOf = ({ value, title }: ValueOffer): string[] => [value, title ?? value].map((one) => one.toLowerCase());
  const isExact = (offer: ValueOffer): boolean => namesOf(offer).some((name) => name === sought || name === code);
  const isPart = (offer: ValueOffer): boolean =>
    !isExact(offer) && namesOf(offer).some((name) => name.includes(sought));
  return {
    values: isViewer || isCountry ? [...offers.filter(isExact), ...offers.filter(isPart)].slice(0, limit) : offers,
    is_partial: counts.is_partial || (isViewer && counts.values.length >= MOST_READ),
  };
}

/** Counts values in a sample of people. Everyone is searched only if the sample has no match, and then only briefly. */
async function count(
  asker: SegmentContext,
  subject: FieldRef,
  search: { q: string; limit: number },
): Promise<ValueCounts> {
  const among = (whom: keyof typeof SECONDS): Promise<ValueCounts | undefined> =>
    unlessTooSlow(countValues(asker, subject, { ...search, isSample: whom === 'sample', seconds: SECONDS[whom] }));
  const sampled = (await among('sample')) ?? { values: [], is_partial: true };
  const isMissed = sampled.is_partial && sampled.values.length === 0 && search.q !== '';
  return (isMissed && (await among('everyone'))) || sampled;
}
