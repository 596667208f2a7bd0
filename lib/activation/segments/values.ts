import { countryName, normalizeCountry } from '../../core/values/country.ts';
import { maskAnswer } from '../../operations/privacy/masking/answer.ts';
import { secrecyByName } from '../../operations/privacy/masking/names.ts';
import { WHOLE_VALUE_TESTS } from '../../operations/privacy/masking/walk.ts';
import { unlessTooSlow } from '../../platform/db/time-limit.ts';
import { type Counted, type Counts, countValues, type Subject } from './count-values.ts';
import type { Segmenter } from './preview.ts';

export interface ValueOffer {
  value: string;
  /** What people call it, for a product or a country. */
  title: string | null;
  people: number;
}

export interface Values {
  values: ValueOffer[];
  /** Not everyone was looked at. So the counts are the least that they can be, and a rare value may be missing. */
  is_partial: boolean;
}

interface Search {
  q: string;
  limit: number;
  isViewer: boolean;
}

const SECONDS = { sample: 5, everyone: 2 };
/** How many values are read when the search is made here, and not by the database. */
const MOST_READ = 1000;
const NAMED_BESIDE = ['value', ...WHOLE_VALUE_TESTS];

/** The commonest values of a field that have `q` in them, with any that is `q` first. */
export async function suggestValues(
  asker: Segmenter,
  subject: Subject,
  { q, limit, isViewer }: Search,
): Promise<Values> {
  const isCountry = !subject.did && ['country', 'traits.country'].includes(subject.field);
  if (isViewer && isPersonal(asker, subject.field)) return { values: [], is_partial: true };
  // What a viewer types must not choose the rows that are read, or the answers would spell out a masked value.
  const counts = await count(asker, subject, isViewer || isCountry ? { q: '', limit: MOST_READ } : { q, limit });
  const shown = isViewer ? await unmasked(asker, counts.values) : counts.values;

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

/** Everyone is searched only for what the sample lacks, and only briefly. */
async function count(asker: Segmenter, subject: Subject, search: { q: string; limit: number }): Promise<Counts> {
  const among = (whom: keyof typeof SECONDS): Promise<Counts | undefined> =>
    unlessTooSlow(countValues(asker, subject, { ...search, isSample: whom === 'sample', seconds: SECONDS[whom] }));
  const sampled = (await among('sample')) ?? { values: [], is_partial: true };
  const isMissed = sampled.is_partial && sampled.values.length === 0 && search.q !== '';
  return (isMissed && (await among('everyone'))) || sampled;
}

/**
 * All that is inside a personal field is masked too, as `properties.address.city` is. Some fields are masked for what
 * stands beside them, as in `{type: "phone", value}`, which a list of their values no longer shows.
 */
function isPersonal({ settings }: Segmenter, field: string): boolean {
  const secrecyOf = secrecyByName(settings);
  return field
    .split('.')
    .some((part, end, parts) => NAMED_BESIDE.includes(part) || secrecyOf(parts.slice(0, end + 1).join('.')));
}

/** Those that a viewer would see whole on the page of someone who has them. A masked one is of no use in a rule. */
async function unmasked({ db, tenant, settings }: Segmenter, values: Counted[]): Promise<Counted[]> {
  const plain = values.map(({ profile_id, value, title }) => ({ profile_id, data: [value, title] }));
  const masked = (await maskAnswer(db, tenant, settings, plain)) as typeof plain;
  return values.filter((_, index) => String(masked[index]?.data) === String(plain[index]?.data));
}
