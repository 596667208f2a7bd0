// The names under which files, tables and apps keep a choice about marketing.

const EMAIL = ['email marketing', 'email', 'marketing email', 'marketing', 'newsletter'];
const SMS = ['sms marketing', 'sms', 'text marketing', 'text message'];
const AGREEING = [
  'consent',
  'opt in',
  'opted in',
  'subscribed',
  'subscribe',
  'consent status',
  'subscription status',
  'permission',
];
const REFUSING = [
  'opt out',
  'opted out',
  'unsubscribed',
  'unsubscribe',
  'unsubscribed at',
  'opt out date',
  'blacklisted',
];
const SUPPRESSING = ['suppressions', 'suppression', 'suppressed', 'suppression reason'];
const WHEN = ['timestamp', 'date', 'at', 'time', 'updated at'];

function joined(starts: string[], ends: string[]): string[] {
  return starts.flatMap((start) => ends.map((end) => `${start} ${end}`));
}

/**
 * The names whose meaning is certain, by field, with the likeliest first. A true value means that the person agreed
 * under a `_consent` field, and that they refused under an `_opt_out` or `_suppressions` field.
 */
export const CONSENT_NAMES = {
  email_consent: [
    ...joined(EMAIL, AGREEING),
    ...['email marketing status', 'buyer accepts marketing', 'newsletter', 'newsletter status', 'opt in', 'opted in'],
    ...['subscribed to newsletter', 'newsletter abonniert', 'newsletter einwilligung', 'werbeeinwilligung'],
  ],
  sms_consent: [...joined(SMS, AGREEING), 'sms marketing status', 'buyer accepts sms marketing'],
  email_opt_out: [
    ...joined(EMAIL, REFUSING),
    ...REFUSING,
    ...['do not email', 'do not contact', 'is unsubscribed', 'unsubscribe date', 'has opted out of email'],
    ...['opted out of email', 'unsubscribed from emails', 'unsubscribed from all email', 'no marketing'],
    ...[
      'abgemeldet',
      'newsletter abgemeldet',
      'keine werbung',
      'werbesperre',
      'désabonné',
      'désinscrit',
      'dado de baja',
    ],
    ...['disiscritto', 'afgemeld', 'uitgeschreven'],
  ],
  sms_opt_out: [...joined(SMS, REFUSING), 'do not text', 'do not sms', 'opted out of sms'],
  email_suppressions: [...joined(['email', 'email marketing'], SUPPRESSING), ...SUPPRESSING, 'hard bounced'],
  email_consent_at: joined(joined(EMAIL, ['consent', 'opt in']), WHEN),
  sms_consent_at: joined(joined(SMS, ['consent', 'opt in']), WHEN),
};
export type ConsentField = keyof typeof CONSENT_NAMES;

const MEANINGS = new Map(
  Object.entries(CONSENT_NAMES).flatMap(([field, names]) =>
    names.map((name) => [wordsOf(name).replaceAll(' ', ''), field as ConsentField]),
  ),
);

/**
 * The channel that a person has refused when a column or trait of this name is true, if the name makes that certain.
 */
export function channelRefusedBy(name: string): 'email' | 'sms' | undefined {
  if (!HINT.test(name)) return undefined;
  const meaning = MEANINGS.get(wordsOf(name).replaceAll(' ', ''));
  if (meaning === 'sms_opt_out') return 'sms';
  return meaning === 'email_opt_out' || meaning === 'email_suppressions' ? 'email' : undefined;
}

/** A cheap test that rules out most names. Every name in `CONSENT_NAMES` that means a refusal matches it. */
const HINT = /out|sub|suppr|not|no.?mark|black|bounce|meld|werb|sabon|scri|baja|uitg/i;

const CONSENT_WORD = new RegExp(
  [
    String.raw`consent|\bopt(?:ed)? ?(?:in|out)s?\b|opt(?:ed)?(?:in|out)\b|unsub|subscribed|\bsubscriber?$|suppress|newsletter|nieuwsbrief`,
    String.raw`\b(?:do ?not|don ?t|no|never|can|may|ok to|allows?|accepts?|receives?|wants?) (?:receive )?(?:e ?mails?|mail|contact|sms|text|market|promo)`,
    String.raw`\b(?:e ?mail|sms|marketing|contact) (?:ok|allowed|permissions?|preferences?|status|subscriptions?|marketing)\b`,
    String.raw`\bdn[ce]\b|gdpr|dsgvo|rgpd|(?:black|block) ?list|\bbounced\b|hard bounce|\bspam|e?mail(?:able|ing list)|marketable|^marketing$`,
    'einwillig|einverst|zustimm|abgemeld|abmeld|werbung|werbe(?:sperre|verbot)|widerspruch|abonniert|desabonn|desinscri|infolettre',
    String.raw`\bbaja\b|suscrit|boletin|consens|disiscr|descadastr|afgemeld|uitgeschreven|toestemming|samtyc?k|nyhe[td]sbrev|zgoda`,
    'согласи|отпис|рассылк|配信停止|配信許可|メルマガ|同意|退订|수신 ?(?:동의|거부)',
  ].join('|'),
);
/**
 * Matches names that only describe a choice, such as its IP address, and choices about other things, such as cookies.
 */
const ASIDE = /\b(?:ip|level|method|source|campaign (?:id|title)|reason other|terms|cookies?)\b|^unsub reason$/;
const SPELLED_NO = /^(?:unsubscribed|opt(?:ed)?[ _-]?out|do[ _]not[ _](?:email|contact)|abgemeldet)$/i;

/** Whether a column or a trait may hold a choice about marketing, by its name or by its value. */
export function looksLikeConsent(name: string, value: unknown): boolean {
  if (value == null || value === '') return false;
  if (typeof value === 'string' && SPELLED_NO.test(value)) return true;
  let looks = verdicts.get(name);
  if (looks === undefined) {
    if (verdicts.size >= MOST_REMEMBERED) verdicts.clear();
    const words = wordsOf(name);
    looks = (CONSENT_WORD.test(words) || MEANINGS.has(words.replaceAll(' ', ''))) && !ASIDE.test(words);
    verdicts.set(name, looks);
  }
  return looks;
}

/** What `looksLikeConsent` concluded of each name. Worth keeping, since a source's records have much the same names. */
const verdicts = new Map<string, boolean>();
const MOST_REMEMBERED = 5000;

/** Splits a name such as "emailOptIn" or "E-mail_opt-in" into lower-case words, with no accents on Latin letters. */
function wordsOf(name: string): string {
  const spaced = name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ').toLowerCase();
  const plain = spaced
    .normalize('NFD')
    .replace(/(?<=[a-z])\p{M}+/gu, '')
    .normalize('NFC');
  return plain.replace(/[^\p{L}\p{M}\p{N}]+/gu, ' ').trim();
}
