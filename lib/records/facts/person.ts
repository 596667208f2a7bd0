import { normalizeCountry } from '../../core/values/country.ts';
import { normalizeEmail } from '../../core/values/email.ts';
import { normalizePhone } from '../../core/values/phone.ts';
import type { About, Fact } from './kinds.ts';
import { isPlaceholder } from './placeholders.ts';

/** Undefined when the record does not say; null when it says there is none. */
type Stated<Value> = Value | null | undefined;

export type StatedIdentifier = [type: string, value: Stated<string>];
export type Traits = Record<string, unknown>;

export function emailOf(text: Stated<string>): Stated<string> {
  return text === undefined ? undefined : usable('email', normalizeEmail(text));
}

export function phoneOf(text: Stated<string>, country: Stated<string>): Stated<string> {
  return text === undefined ? undefined : usable('phone', normalizePhone(text, country ?? undefined));
}

/** A country that is not recognised is kept as written. */
export function countryOf(text: Stated<string>): Stated<string> {
  return text && (normalizeCountry(text) ?? text);
}

/** Facts for identifiers that stay with the subject for good, as a customer's former email does. */
export function lastingIdentifiers({ subject, as_of }: About, identifiers: StatedIdentifier[]): Fact<'identifiers'>[] {
  const facts: Fact<'identifiers'>[] = [];
  for (const [type, value] of identifiers) {
    if (value && !isPlaceholder(type, value)) facts.push({ subject, as_of, id: `${type}:${value}`, type, value });
  }
  return facts;
}

/**
 * Facts for identifiers that a later version of the subject replaces, slot by slot. For example, an order that is moved
 * to another customer must stop linking to the first.
 */
export function currentIdentifiers(
  { subject, as_of }: About,
  slots: Record<string, StatedIdentifier>,
): Fact<'identifiers'>[] {
  const facts: Fact<'identifiers'>[] = [];
  for (const id in slots) {
    const [type, value] = slots[id] as StatedIdentifier;
    if (value !== undefined) facts.push({ subject, as_of, id, type, value: usable(type, value) });
  }
  return facts;
}

/** Facts for traits from the person's own record. A null value clears the trait. */
export function statedTraits({ subject, as_of }: About, traits: Traits): Fact<'traits'>[] {
  const facts: Fact<'traits'>[] = [];
  for (const id in traits) {
    const value = traits[id];
    if (value !== undefined) facts.push({ subject, as_of, id, value: value === null ? null : JSON.stringify(value) });
  }
  return facts;
}

/** Facts for traits read off an order or a payment. Such traits only fill gaps in the stated ones. */
export function inferredTraits({ subject, as_of }: About, traits: Traits): Fact<'traits'>[] {
  const facts: Fact<'traits'>[] = [];
  for (const id in traits) {
    if (traits[id] != null) facts.push({ subject, as_of, id, value: JSON.stringify(traits[id]), is_inferred: true });
  }
  return facts;
}

function usable(type: string, value: Stated<string>): string | null {
  return value && !isPlaceholder(type, value) ? value : null;
}
