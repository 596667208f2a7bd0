import { consentStateOf, isOptOut } from '../../core/values/consent-words.ts';
import { LONG_AGO } from '../../core/values/time.ts';
import type { About, Fact, Facts } from '../facts/kinds.ts';
import {
  countryOf,
  currentIdentifiers,
  emailOf,
  lastingIdentifiers,
  phoneOf,
  type StatedIdentifier,
  statedTraits,
} from '../facts/person.ts';
import { currency, id, money, text, timestamp } from '../fields.ts';
import { maybe, object, type Reader, read } from '../reader.ts';
import type { JudgingContext } from '../rules/judge-facts.ts';
import { type Values, valueAt } from '../rules/rules.ts';
import type { Mapping } from './settings.ts';

type CustomerMapping = Extract<Mapping, { type: 'customers' }>;

/** One version of a row, of which only the columns that changed may be known. */
export interface MappedRow extends About {
  table: string;
  key: string;
  values: Values;
  isWhole: boolean;
  /** False for a row from a snapshot, whose `as_of` is only the time when the snapshot was taken. */
  hasOwnTime: boolean;
  isNew: boolean;
  /** The masked columns. Different values can look the same once masked, so these columns identify nobody. */
  masked: string[];
  hashed: string[];
}

/** What a row says of a customer, an order or an event. The models drop an order or an event whose row is deleted. */
export function mappedFacts(mapping: Mapping, row: MappedRow, context: JudgingContext): Facts {
  const about = { subject: row.subject, as_of: row.as_of };
  const slots = identifierSlots(mapping, row, context);
  const get = <Value>(column: string | undefined, reader: Reader<Value>): Value | null | undefined =>
    cell(row, column, reader);

  switch (mapping.type) {
    case 'customers':
      return customerFacts(mapping, row, Object.values(slots), context);
    case 'orders': {
      const refunded = get(mapping.refunded, money);
      const total = get(mapping.total, money);
      // A change that leaves the total alone leaves its currency too, though the tenant's may have changed since.
      const assumedCurrency = total === undefined ? undefined : context.currency;
      const order = {
        total,
        currency: mapping.currency ? get(mapping.currency, currency) : assumedCurrency,
        placed_at: get(mapping.placed_at, timestamp),
        cancelled_at: get(mapping.cancelled_at, timestamp),
        name: get(mapping.name, text),
      };
      return {
        identifiers: currentIdentifiers(about, slots),
        orders: [{ ...about, id: row.key, ...order }],
        refunds: refunded === undefined ? [] : [{ ...about, id: 'total', amount: refunded ?? '0' }],
      };
    }
    case 'events': {
      const named = get(mapping.name_column, text);
      const name = named === undefined && mapping.name_column ? undefined : (named ?? mapping.name ?? row.table);
      return {
        identifiers: currentIdentifiers(about, slots),
        events: [{ ...about, id: row.key, name, occurred_at: get(mapping.occurred_at, timestamp) }],
      };
    }
  }
}

/**
 * The facts that remain of a customer's row that was merged away or deleted: its identifiers, its opt-outs, and traits
 * that only fill gaps in those of other records.
 */
export function retiredFacts(mapping: CustomerMapping, row: MappedRow, context: JudgingContext): Facts {
  const { identifiers, traits = [], consents } = mappedFacts(mapping, { ...row, isWhole: false }, context);
  const values = new Map(traits.map(({ id, value }) => [id, value ?? undefined]));
  const names = new Set(['email', 'phone', ...Object.keys(mapping.traits)]);
  return {
    identifiers,
    traits: [...names].map((id) => ({
      subject: row.subject,
      as_of: row.as_of,
      id,
      value: values.get(id),
      is_inferred: true,
    })),
    consents: consents?.filter(({ state }) => state === 'unsubscribed'),
  };
}

function cell<Value>(
  { values, isWhole }: MappedRow,
  column: string | undefined,
  reader: Reader<Value>,
): Value | null | undefined {
  if (column === undefined) return undefined;
  const value = valueAt(values, column);
  return read(object({ [column]: maybe(reader) }), { [column]: value ?? (isWhole ? null : value) })[column];
}

function identifierSlots(
  { identifiers }: Mapping,
  row: MappedRow,
  context: JudgingContext,
): Record<string, StatedIdentifier> {
  const slots: Record<string, StatedIdentifier> = {};
  for (const [type, columns] of Object.entries(identifiers)) {
    for (const column of columns) {
      if (!row.masked.includes(column)) slots[`${type} ${column}`] = [type, normalized(type, column, row, context)];
    }
  }
  return slots;
}

function normalized(
  name: string,
  column: string,
  row: MappedRow,
  { country }: JudgingContext,
): string | null | undefined {
  const value = cell(row, column, text);
  if (row.masked.includes(column) || row.hashed.includes(column)) return value;
  if (name === 'email') return emailOf(value);
  if (name === 'phone') return phoneOf(value, country);
  return name === 'country' ? countryOf(value) : value && cell(row, column, id);
}

function customerFacts(
  mapping: CustomerMapping,
  row: MappedRow,
  identifiers: StatedIdentifier[],
  context: JudgingContext,
): Facts {
  // Several columns may hold a type of identifier. The first that has a value is the person's address.
  function contact(type: string): string | null | undefined {
    const values = identifiers.flatMap(([other, value]) => (other === type ? [value] : []));
    const deciding = values.findIndex((value) => value !== null);
    return deciding < 0 && values.length > 0 ? null : values[deciding];
  }
  const addresses = { email: contact('email'), sms: contact('phone') };
  const traits = Object.entries(mapping.traits).map(([name, column]) => [
    name,
    ['email', 'phone', 'country'].includes(name)
      ? normalized(name, column, row, context)
      : cell(row, column, (value) => value),
  ]);

  return {
    identifiers: lastingIdentifiers(row, identifiers),
    traits: statedTraits(row, { email: addresses.email, phone: addresses.sms, ...Object.fromEntries(traits) }),
    consents: (['email', 'sms'] as const).flatMap((channel) => consentFacts(mapping, row, channel, addresses[channel])),
  };
}

function consentFacts(
  { consent, opt_out }: CustomerMapping,
  row: MappedRow,
  channel: 'email' | 'sms',
  address: string | null | undefined,
): Fact<'consents'>[] {
  const [agreed, refused] = [consent[channel], opt_out[channel]].map((column) =>
    column && ![...row.masked, ...row.hashed].includes(column) ? valueAt(row.values, column) : undefined,
  );
  const state = isOptOut(refused) ? 'unsubscribed' : consentStateOf(agreed);
  if (!state || (!address && state !== 'unsubscribed')) return [];
  // A consent column is false by default in a row that has no address, which is nobody's choice.
  if (address === null && !isOptOut(refused)) return [];
  // A change may carry an opt-out without the address. The models then use the address that the row already has.
  const fact = {
    subject: row.subject,
    as_of: row.as_of,
    id: `${channel}:${address ?? ''}`,
    channel,
    address: address ?? undefined,
    state,
  };
  if (state !== 'subscribed') return [fact];
  if (row.isNew) return [{ ...fact, is_dated: true }];
  // An opt-in found in a snapshot may be of any age, and must not undo an unsubscribe. So it is stated twice: as of
  // long ago, and as of now. The second statement is a new choice only if the row has opted out in between.
  return row.hasOwnTime ? [fact] : [{ ...fact, as_of: LONG_AGO }, fact];
}
