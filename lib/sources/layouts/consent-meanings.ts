import { consentStateOf, isOptOut, saysUnsubscribed } from '../../core/values/consent-words.ts';
import type { ConsentChoice, Meaning } from './layout.ts';

// How consent.ts counts a cell's text where the user has not said, for a preview to show.

type ConsentMeaning = Meaning<ConsentChoice>;

/** The meaning of a consent in a list of people. Undefined for a text that rejects its row. */
export function listedMeaning(text: string): ConsentMeaning | undefined {
  const state = consentStateOf(text);
  return state && { counts_as: state === 'subscribed' || state === 'unsubscribed' ? state : 'unknown', basis: 'known' };
}

/** The meaning of a consent on an order, where a plain no is only a box that was not ticked. */
export function orderedMeaning(text: string): ConsentMeaning {
  return saysUnsubscribed(text) ? { counts_as: 'unsubscribed', basis: 'known' } : boxMeaning(text);
}

/** The meaning of a checkbox, where only a yes is a choice. */
export function boxMeaning(text: string): ConsentMeaning {
  const state = consentStateOf(text);
  return { counts_as: state === 'subscribed' ? state : 'unknown', basis: state ? 'known' : 'guessed' };
}

export function optOutMeaning(text: string): ConsentMeaning {
  if (!isOptOut(text)) return { counts_as: 'unknown', basis: 'known' };
  const isPlain = consentStateOf(text) || /^\d+[-./]\d|bounce|spam|complain|suppress|unsub|invalid/i.test(text);
  return { counts_as: 'unsubscribed', basis: isPlain ? 'known' : 'guessed' };
}
