import type { Instant } from '../core/values/time.ts';
import type { Change } from './captured-tables/change.ts';
import { FACT_KINDS, type Fact, type FactKind, type Facts } from './facts/kinds.ts';

// No source may date a statement after its arrival, or the statement would stand against every true one until then.
// The rule looks only at the record itself, so the order of arrival still changes nothing.

/**
 * How far a source's clock may run ahead and still be believed. Two versions of an order that were sent seconds apart
 * may arrive in either order, and dating both by their arrival would let the older one win.
 */
const SKEW_MS = 5 * 60_000;

const PAST_FIELDS = Object.fromEntries(
  Object.entries(FACT_KINDS).map(([kind, { fields }]) => [
    kind,
    Object.entries(fields).flatMap(([field, type]) => (type === 'past' ? field : [])),
  ]),
);

export function isAhead(time: Instant, arrival: Instant): boolean {
  return time > arrival && Date.parse(time) - Date.parse(arrival) > SKEW_MS;
}

/** Brings back to `arrival`, in place, the time at which each fact was stated. */
export function statedBy(facts: Facts, arrival: Instant): Facts {
  for (const consent of facts.consents ?? []) chosenBy(consent, arrival);
  for (const kind in facts) {
    for (const fact of facts[kind as FactKind] ?? []) if (isAhead(fact.as_of, arrival)) fact.as_of = arrival;
  }
  // An event that is no row of a table has one version, and so no order to keep.
  for (const event of facts.events ?? []) {
    if (event.as_of > arrival && !event.subject.startsWith('row:')) event.as_of = arrival;
  }
  return facts;
}

/** The same, and also when what the facts tell of took place. It follows the rules, which flag such a date. */
export function happenedBy(facts: Facts, arrival: Instant): Facts {
  for (const kind in statedBy(facts, arrival)) {
    for (const fact of (facts[kind as FactKind] ?? []) as unknown as Record<string, Instant | undefined>[]) {
      for (const field of PAST_FIELDS[kind] ?? []) {
        const time = fact[field];
        if (time && isAhead(time, arrival)) fact[field] = arrival;
      }
    }
  }
  return facts;
}

/** The same for a change to a row. Where its source orders changes by time, its position starts with that time. */
export function changedBy(change: Change, arrival: Instant): Change {
  const { at, position } = change;
  if (!isAhead(at, arrival)) return change;
  return { ...change, at: arrival, position: position.startsWith(at) ? `${arrival} ${position}` : position };
}

/** Only a no is allowed any skew, so that a fast clock never lifts a yes above an unsubscribe that came after it. */
function chosenBy(consent: Fact<'consents'>, arrival: Instant): void {
  if (consent.as_of <= arrival) return;
  if (isAhead(consent.as_of, arrival)) {
    // Otherwise each record that repeats the false date would be a new choice, made when that record arrived.
    consent.is_dated = false;
    consent.as_of = arrival;
  } else if (consent.state !== 'unsubscribed' && consent.state !== 'redacted') consent.as_of = arrival;
}
