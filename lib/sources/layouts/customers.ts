import { CONSENT_NAMES } from '../../core/values/consent-names.ts';
import type { Instant } from '../../core/values/time.ts';
import { isBlank } from '../../platform/files/rows.ts';
import { subjectOf } from '../../records/facts/kinds.ts';
import { statedTraits } from '../../records/facts/person.ts';
import { isPlaceholder } from '../../records/facts/placeholders.ts';
import type { Cells } from './cells.ts';
import { listedConsents } from './consent.ts';
import { listedMeaning } from './consent-meanings.ts';
import type { Layout } from './layout.ts';
import { identifiersOf, otherTraits, PERSON_FALLBACKS, PERSON_FIELDS, personIn, WHO } from './person.ts';

export const customers: Layout = {
  kind: 'customers',
  fields: {
    ...PERSON_FIELDS,
    customer_id: [...PERSON_FIELDS.customer_id, 'id'],
    created_at: ['created', 'date created', 'signup date', 'signed up', 'joined', 'customer since'],
    updated_at: ['updated', 'last updated', 'modified', 'last modified'],
    birth_date: ['date of birth', 'birthday', 'dob'],
    ...CONSENT_NAMES,
    email_consent: ['accepts email marketing', 'accepts marketing', 'email opt in', ...CONSENT_NAMES.email_consent],
    sms_consent: ['accepts sms marketing', 'sms opt in', ...CONSENT_NAMES.sms_consent],
    consent_at: ['consent date', 'opt in date', 'consent timestamp'],
  },
  added: {
    ...CONSENT_NAMES,
    email_consent: CONSENT_NAMES.email_consent.filter((name) => !['email consent', 'email opt in'].includes(name)),
    sms_consent: CONSENT_NAMES.sms_consent.filter((name) => !['sms consent', 'sms opt in'].includes(name)),
  },
  fallbacks: PERSON_FALLBACKS,
  consents: { email_consent: listedMeaning, sms_consent: listedMeaning },
  readsOptOuts: true,
  times: ['created_at', 'updated_at', 'birth_date', 'consent_at', 'email_consent_at', 'sms_consent_at'],
  numbers: [],
  needs: [WHO],
  rest: 'traits',

  map([row], context) {
    const { reading, received_at } = context;
    const [person, written] = [personIn(row, context), row.id('customer_id')];
    const userId = written && isPlaceholder('user_id', written) ? null : written;
    const id = userId ?? person.email ?? person.phone;
    if (!id)
      return row.refuse(
        WHO.find((field) => row.has(field)) ?? 'email',
        'names nobody. Give an email, a phone or an id',
      );

    const filled = Object.values(row.row.cells).map((cell) => !isBlank(cell));
    if (userId && !/\d/.test(userId) && filled.length > 2 && filled.filter(Boolean).length === 1)
      row.refuse('customer_id', 'is all that the row holds, and looks like a note or a footer');

    const subject = subjectOf('customer', reading.into, id);
    const [created_at, dated] = [row.time('created_at'), row.time('updated_at') ?? reading.as_of];
    const about = { subject, as_of: dated ?? received_at };
    return {
      customers: [{ ...about, id, created_at }],
      identifiers: identifiersOf(about, userId, person),
      traits: statedTraits(about, {
        ...otherTraits(row),
        ...definedIn({ ...person, birth_date: birthDateIn(row, received_at) }),
      }),
      consents: listedConsents(row, person, { ...about, received_at }, reading.as_of ?? created_at),
    };
  },
};

/** A birth date with a year of two digits is put in the last century if it would otherwise be in the future. */
function birthDateIn(row: Cells, received_at: Instant): string | null | undefined {
  const day = row.day('birth_date');
  const isEarlier = day && day > received_at && !/\d{4}/.test(row.text('birth_date') ?? '');
  return isEarlier ? `19${day.slice(2)}` : day;
}

function definedIn(traits: object): object {
  return Object.fromEntries(Object.entries(traits).filter(([, value]) => value !== undefined));
}
