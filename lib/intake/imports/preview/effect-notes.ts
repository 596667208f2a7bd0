import type { Effects, Merges } from './effects.ts';

// The console bundles this file, so it imports only types.

const REFUSALS: Record<string, string> = {
  limit: 'one person may not have so many ids of one type',
  shared: 'different people share a phone or a device',
  too_common: 'one value comes with too many people',
  blocked: 'the value is blocked',
  separated: 'they have been marked as different people',
};

export interface EffectNote {
  text: string;
  examples?: string[];
  isWarning?: boolean;
}

/** An import's effects in sentences, except the counts of new, changed and unchanged. `count` formats a number. */
export function effectNotes(effects: Effects, count: (value: number) => string): EffectNote[] {
  const { is_estimate, merged_profiles, merged_rows, changed_details, refused_links, orders_missing_rate } = effects;
  const some = (value: number, noun: string, plural = `${noun}s`): string =>
    `${is_estimate ? 'About ' : ''}${count(value)} ${value === 1 ? noun : plural}`;
  const merged = ({ from, into, examples }: Merges, who: string): EffectNote | false =>
    from > 0 && {
      text: `${some(from, who, who)} would merge into ${into === 1 ? 'one person' : `${count(into)} people`}.`,
      examples: examples.map((names) => names.join(' + ')),
      isWarning: true,
    };
  const details = changed_details.map(({ name, people }) => `${detailName(name)} (${count(people)})`);
  return [
    is_estimate && {
      text: 'These are estimates from a sample of the people in it. A sample can miss merges, most of all between its own rows.',
    },
    merged(merged_profiles, 'existing profiles'),
    merged(merged_rows, 'customers in the file'),
    details.length > 0 && { text: `What changes for people who are here already: ${details.join(', ')}.` },
    ...Object.entries(refused_links).map(([reason, links]) => ({
      text: `${some(links, 'link')} between identifiers would be refused, since ${REFUSALS[reason] ?? 'a guard forbids it'}.`,
    })),
    orders_missing_rate > 0 && {
      text: `${some(orders_missing_rate, 'order')} would be left out of spending, since there is no exchange rate for the currency.`,
      isWarning: true,
    },
  ].filter((note) => note !== false);
}

/** A detail's name as users see it. A file's `customer_id` is stored as `user_id`. */
export function detailName(name: string): string {
  if (name === 'user_id') return 'customer ID';
  return name.replaceAll('_', ' ').replace(/\b(?:id|sms)\b/g, (short) => short.toUpperCase());
}
