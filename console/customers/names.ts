import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { counted, personName, words } from '../format.ts';

/** What to call a person. Someone with no known name, email or phone goes by another identifier. */
export function nameOf({ traits, identifiers }: Pick<Profile, 'traits' | 'identifiers'>): string {
  const valueOfType = (wanted: string): string | undefined => identifiers.find(({ type }) => type === wanted)?.value;
  const [first] = identifiers.toSorted((a, b) => Number(a.type === 'anonymous_id') - Number(b.type === 'anonymous_id'));
  const id = first && first.type !== 'anonymous_id' ? `${words(first.type)} ${first.value}` : undefined;
  const email = traits.email || valueOfType('email');
  return personName({ traits: { ...traits, email, phone: traits.phone || valueOfType('phone') || id } });
}

/** What "Spent" leaves out, if anything. */
export function unratedNote({ orders_missing_rate }: Pick<Profile, 'orders_missing_rate'>): string | undefined {
  return orders_missing_rate > 0
    ? `Leaves out ${counted(orders_missing_rate, 'order')} with no exchange rate`
    : undefined;
}

/** Whether a time is real. A time from before 1980 stands for none, as it does on the server. */
export function isDated(instant: string | null | undefined): instant is string {
  return Boolean(instant && instant >= '1980');
}
