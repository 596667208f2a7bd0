import { normalizeEmail } from '../../../core/values/email.ts';
import { normalizePhone } from '../../../core/values/phone.ts';
import { textOf } from '../hashing.ts';
import type { MatchRules } from '../match-keys.ts';

const GMAIL = ['gmail.com', 'googlemail.com'];
const TITLES = ['mr.', 'mrs.', 'ms.', 'dr.'];
const SUFFIXES = 'jr jr. sr sr. 2nd 3rd ii iii iv v vi cpa dc dds vm jd md phd'.split(' ');
const POSTAL_CODE = /^[a-z\d][a-z\d -]{1,11}$/i;

/** Hyphens and apostrophes stay in names. The API's reference says otherwise, but Google's own formatter keeps them. */
export const googleRules: MatchRules = {
  email(text) {
    const [local, domain = ''] = normalizeEmail(text)?.split('@') ?? [];
    const mailbox = GMAIL.includes(domain) ? local?.replace(/\+.*|\./g, '') : local;
    return mailbox ? `${mailbox}@${domain}` : undefined;
  },

  phone: normalizePhone,

  firstName(text) {
    const words = text.toLowerCase().split(/\s+/);
    return words.slice(TITLES.includes(words[0] ?? '') ? 1 : 0).join(' ');
  },

  lastName(text) {
    const words = text.toLowerCase().match(/[^\s,]+/g) ?? [];
    while (words.length > 1 && SUFFIXES.includes(words.at(-1) ?? '')) words.pop();
    return words.join(' ');
  },

  place: (country, code) => [country, POSTAL_CODE.exec(textOf(code))?.[0]],
};
