// What an import would do to a tenant. The console bundles this file too.

export type Changes = Record<'new' | 'changed' | 'unchanged', number>;

export interface Merges {
  /** So many would become so many people. */
  from: number;
  into: number;
  /** For a few of those people, who would be joined in them. */
  examples: string[][];
}

export interface Effects {
  /** It was worked out from some of the file's people, and scaled up. */
  is_estimate: boolean;
  /** A person is changed by their identifiers, traits or consent, and not by an order or an event. */
  people: Changes;
  orders: Changes;
  events: Changes;
  /** How many of the people who are there already would have each detail changed, the most first. */
  changed_details: { name: string; people: number }[];
  /** Of profiles that are there already. */
  merged_profiles: Merges;
  /** Of the file's own customers, or of the emails on its orders and events. */
  merged_rows: Merges;
  /** The links between identifiers that a guard would refuse, by its reason. */
  refused_links: Record<string, number>;
  /** What it adds to all that people have spent, in the tenant's currency. An estimate has none. */
  spent_change: string | null;
  /** Its orders in a currency with no rate, which count toward nothing. */
  orders_missing_rate: number;
}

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

/** All but the counts of new, changed and unchanged, in sentences. `count` writes a number. */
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

/** `user_id` is what a file's `customer_id` becomes. */
export function detailName(name: string): string {
  if (name === 'user_id') return 'customer ID';
  return name.replaceAll('_', ' ').replace(/\b(?:id|sms)\b/g, (short) => short.toUpperCase());
}
