import type { Instant } from '../core/values/time.ts';
import type { Change } from './captured-tables/change.ts';
import { FACT_KINDS, type Fact, type FactKind, type Facts } from './facts/kinds.ts';

// A source's clock may run ahead. A statement dated after its own arrival would outrank every true one until that date,
// so these functions bring such times back to the arrival. They look only at the record itself, so the order in which
// records arrive still changes nothing.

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

/** Caps each fact's `as_of` at `arrival`, in place, if it is further ahead than a clock's skew explains. */
export function capStatedTimes(facts: Facts, arrival: Instant): Facts {
  for (const consent of facts.consents ?? []) capConsentTime(consent, arrival);
  for (const kind in facts) {
    for (const fact of facts[kind as FactKind] ?? []) if (isAhead(fact.as_of, arrival)) fact.as_of = arrival;
  }
  // An event that is not a row of a table has only one version. With no versions to keep in order, it needs no skew.
  for (const event of facts.events ?? []) {
    if (event.as_of > arrival && !event.subject.startsWith('row:')) event.as_of = arrival;
  }
  return facts;
}

/**
 * Caps `as_of` as `capStatedTimes` does, and also each `past` field, such as an order's `placed_at`. Call it after the
 * rules have run, since they warn of such dates.
 */
export function capAllTimes(facts: Facts, arrival: Instant): Facts {
  for (const kind in capStatedTimes(facts, arrival)) {
    for (const fact of (facts[kind as FactKind] ?? []) as unknown as Record<string, Instant | undefined>[]) {
      for (const field of PAST_FIELDS[kind] ?? []) {
        const time = fact[field];
        if (time && isAhead(time, arrival)) fact[field] = arrival;
      }
    }
  }
  return facts;
}

/**
 * Caps the time of a change to a row at `arrival`. A source that orders changes by time starts each position with that
 * time, so the position is brought back too.
 */
export function capChangeTime(change: Change, arrival: Instant): Change {
  const { at, position } = change;
  if (!isAhead(at, arrival)) return change;
  return { ...change, at: arrival, position: position.startsWith(at) ? `${arrival} ${position}` : position };
}

/**
 * Caps the time of a consent at `arrival`. Only an opt-out is allowed any skew, so that a fast clock never lifts an
 * opt-in above an unsubscribe that came after it.
 */
function capConsentTime(consent: Fact<'consents'>, arrival: Instant): void {
  if (consent.as_of <= arrival) return;
  if (isAhead(consent.as_of, arrival)) {
    // If the consent stayed dated, each record that repeats the false date would count as a new choice on its arrival.
    consent.is_dated = false;
    consent.as_of = arrival;
  } else if (consent.state !== 'unsubscribed' && consent.state !== 'redacted') consent.as_of = arrival;
}
