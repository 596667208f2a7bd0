// How people write a choice about marketing, in a cell, a column or a trait.

export type ConsentState = 'subscribed' | 'unsubscribed' | 'not_subscribed' | 'pending';

const YES = /^(?:y|yes|true|t|1|x|on|ja|oui|s[ií]|sì|sim|tak|wahr|vrai)$/;
const NO = /^(?:n|no|false|f|0|off|nein|non|nee|nej|n[aã]o|nie|falsch|faux)$/;
const SUBSCRIBED =
  /^(?:subscribed?|opt(?:ed)?in|granted|consented|accepted|confirmed|angemeldet|abonniert|abonnée?|inscrite?|suscrit[oa]|iscritt[oa])$/;
const UNSUBSCRIBED =
  /^(?:unsub(?:scribed?)?|opt(?:ed)?out|denied|declined|revoked|withdrawn|suppressed|cleaned|bounced|complained|redacted|donot(?:e?mail|contact)|abgemeldet|d[ée]sabonnée?|d[ée]sinscrite?|dad[oa]debaja|disiscritt[oa]|afgemeld|uitgeschreven)$/;
const NEVER_ASKED = /^(?:(?:never|not|non)subscribed|unknown|none|notset|transactional|invalid|)$/;
const UNCONFIRMED = /^(?:pending|unconfirmed)$/;

/** What a value under a name such as "Email consent" says, or undefined if it is no answer. */
export function consentStateOf(value: unknown): ConsentState | undefined {
  if (value == null || typeof value === 'object') return undefined;
  const word = wordOf(value);
  if (YES.test(word) || SUBSCRIBED.test(word)) return 'subscribed';
  if (NO.test(word) || UNSUBSCRIBED.test(word)) return 'unsubscribed';
  if (UNCONFIRMED.test(word)) return 'pending';
  return NEVER_ASKED.test(word) ? 'not_subscribed' : undefined;
}

/** Whether a value spells out a refusal, as "unsubscribed" does. A bare false may be only a box left unticked. */
export function saysUnsubscribed(value: unknown): boolean {
  return typeof value === 'string' && value.length < 20 && UNSUBSCRIBED.test(wordOf(value));
}

/**
 * Whether a value under a name such as "Unsubscribed" means that the person opted out. A date or a reason does, and so
 * does any value that is not recognised.
 */
export function isOptOut(value: unknown): boolean {
  // A column called "Unsubscribe" may hold the link to do so.
  if (value == null || (typeof value === 'string' && /^(?:https?|mailto):/i.test(value))) return false;
  const word = wordOf(typeof value === 'object' ? JSON.stringify(value) : value);
  // MySQL writes a date that is not set as 0000-00-00.
  return !(NO.test(word) || SUBSCRIBED.test(word) || NEVER_ASKED.test(word) || /^0+(?:t0+z?)?$/.test(word));
}

function wordOf(value: unknown): string {
  return String(value)
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_.:[\]{}-]+/g, '');
}
