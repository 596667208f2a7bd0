import { RecordError } from '../../core/errors.ts';
import { channelRefusedBy } from '../../core/values/consent-names.ts';
import { declarationOf, FACT_KINDS, type Fact, type FactKind, type Facts } from './kinds.ts';
import type { Traits } from './person.ts';

// Limits on the size of one record, because a merge must be able to read back whatever is loaded. What many records add
// up to is limited by lib/pipeline/models/people/surplus_traits.sql.

const MOST_TRAITS = FACT_KINDS.traits.most;
const LONGEST_NAME = 255;
/** Large enough for Salesforce's longest text field, in any script. */
const MOST_VALUE_BYTES = 512 * 1024;
const MOST_TRAIT_BYTES = 1024 * 1024;

/** The default limit on facts of one kind about one subject, such as the lines of an order. */
const MOST_OF_ANY_KIND = 25_000;
/** The limit for a whole record. A single change event may be about many rows. */
const MOST_FACTS = 250_000;

const FIX = 'Keep bulky data in the properties of an event, or in your own system.';

/** Why a record is too large to load, if it is. */
function excessIn(facts: Facts): RecordError | undefined {
  let total = 0;
  for (const kind in facts) {
    const list: { subject: string }[] = facts[kind as FactKind] ?? [];
    const most = declarationOf(kind as FactKind).most ?? MOST_OF_ANY_KIND;
    const count = list.length > most ? greatestTotal(list, () => 1) : 0;
    if (count > most) {
      const things = kind.replace('_', ' ');
      return tooLarge(kind, `It has more ${things} than the limit of ${written(most)}. Send fewer.`);
    }
    total += list.length;
  }
  if (total > MOST_FACTS)
    return tooLarge('facts', `It states over ${written(MOST_FACTS)} things. Send them in several records.`);
  return excessInTraits(facts.traits ?? []);
}

function excessInTraits(traits: Fact<'traits'>[]): RecordError | undefined {
  let characters = 0;
  for (const { id, value } of traits) {
    if (id.length > LONGEST_NAME)
      return tooLarge('traits', `The name of a trait has over ${LONGEST_NAME} characters. Shorten it.`);
    characters += id.length + (value?.length ?? 0);
  }
  // A character takes at most three bytes, so most records need no closer look.
  if (3 * characters <= MOST_VALUE_BYTES) return undefined;
  const bulky = traits.find(({ value }) => Buffer.byteLength(value ?? '') > MOST_VALUE_BYTES);
  if (bulky) return tooLarge('traits', `The trait ${bulky.id} takes over 512 KiB. ${FIX}`);
  const bytes = greatestTotal(traits, ({ id, value }) => Buffer.byteLength(id + (value ?? '')));
  return bytes > MOST_TRAIT_BYTES ? tooLarge('traits', `Its traits take over 1 MiB together. ${FIX}`) : undefined;
}

/**
 * Throws if a record is too large to load, with one exception. A dead letter loads nothing, and an opt-out must not
 * wait, so a record with an opt-out is loaded without its traits if that brings it within the limits.
 */
export function withinLimits(facts: Facts): { facts: Facts; excess?: RecordError } {
  const excess = excessIn(facts);
  if (!excess) return { facts };
  if (!facts.consents?.some(({ state }) => state === 'unsubscribed' || state === 'redacted')) throw excess;
  const lean = {
    ...facts,
    traits: facts.traits?.filter(({ id }) => id === 'email' || id === 'phone'),
    // The event of an `identify` call repeats the traits as its properties.
    events: facts.events?.map((event) => ({ ...event, properties: '{}', context: undefined })),
  };
  if (excessIn(lean)) throw excess;
  return { facts: lean, excess };
}

/**
 * An app's traits, cut short if there are so many that mapping them all would take seconds. Enough are kept that the
 * record is still over the limit, and so are the traits that an opt-out is read from.
 */
export function withoutFlood(traits: Traits | null | undefined): Traits {
  const names = Object.keys(traits ?? {});
  if (!traits || names.length <= 2 * MOST_TRAITS) return traits ?? {};
  const some = names.filter((name) => name.length <= LONGEST_NAME && name.trim()).slice(0, 2 * MOST_TRAITS);
  const needed = names.filter((name) => /^(?:email|phone|country|consent)$/.test(name) || channelRefusedBy(name));
  return Object.fromEntries([...some, ...needed].map((name) => [name, traits[name]]));
}

/** The most that any one subject's facts add up to. */
function greatestTotal<Item extends { subject: string }>(facts: Item[], sizeOf: (fact: Item) => number): number {
  const totals = new Map<string, number>();
  for (const fact of facts) totals.set(fact.subject, (totals.get(fact.subject) ?? 0) + sizeOf(fact));
  return totals.values().reduce((most, total) => Math.max(most, total), 0);
}

function tooLarge(rule: string, cause: string): RecordError {
  return new RecordError('record_too_large', rule, `The record is too large. ${cause}`);
}

function written(count: number): string {
  return count.toLocaleString('en-US');
}
