import { LONG_AGO } from '../../core/values/time.ts';
import { subjectOf } from '../../records/facts/kinds.ts';
import { lastingIdentifiers, statedTraits } from '../../records/facts/person.ts';
import { type Cells, cellText } from './cells.ts';
import { OPT_OUT_FIELDS, optOutsIn, timeOfYes } from './consent.ts';
import { type Layout, latest } from './layout.ts';
import { otherTraits, PERSON_FIELDS, personIn } from './person.ts';

const TIMES = ['optin_time', 'confirm_time', 'unsub_time', 'clean_time', 'last_changed'];
/** Mailchimp's own bookkeeping, which is no trait of the person. */
const BOOKKEEPING =
  /^(?:(?:optin|confirm|unsub|clean)_.*|latitude|longitude|gmtoff|dstoff|timezone|cc|region|leid|euid|notes)$/;
const NOT_SUBSCRIBED = /(?:un|non[-_]?)subscribed|cleaned|transactional|archived|pending/;
const { customer_id: _, region: __, ...CONTACT_FIELDS } = PERSON_FIELDS;

/** An audience is exported as one file for each status, which shows only in the file's name and its time columns. */
export const mailchimpAudience: Layout = {
  kind: 'customers',
  fields: {
    ...CONTACT_FIELDS,
    ...Object.fromEntries(TIMES.map((field) => [field, []])),
    member_status: ['email marketing status'],
    tags: [],
    ...OPT_OUT_FIELDS,
  },
  added: OPT_OUT_FIELDS,
  readsOptOuts: true,
  times: TIMES,
  numbers: [],
  needs: [['email'], ['optin_time'], ['confirm_time']],
  rest: 'traits',
  statusIn: (fileName) => NOT_SUBSCRIBED.exec(fileName.toLowerCase().replace(/.*\//, ''))?.[0],

  map([row], context) {
    const { reading, received_at } = context;
    const person = personIn(row, context);
    const address = person.email ?? row.refuse('email', 'is no usable email address');
    const id = `mailchimp:${address}`;
    const subject = subjectOf('customer', reading.into, id);
    const joined = row.time('confirm_time') ?? row.time('optin_time');
    const left = row.time('unsub_time') ?? row.time('clean_time');
    const changed = latest(LONG_AGO, joined, left, row.time('last_changed'), reading.as_of);
    const about = { subject, as_of: changed === LONG_AGO ? received_at : changed };

    const status = statusOf(row);
    const exported = reading.as_of ?? received_at;
    // A cleaned address has bounced, and must not be written to either.
    const isNo = status === 'unsubscribed' || status === 'cleaned';
    const chosenAt = isNo ? left : status === 'subscribed' ? joined : undefined;
    const own = Object.entries(otherTraits(row)).filter(([name]) => !BOOKKEEPING.test(name));
    const tags = row
      .text('tags')
      ?.match(/"[^"]+"|[^",\s][^",]*/g)
      ?.map((tag) => tag.replaceAll('"', '').trim());
    return {
      customers: [{ ...about, id, created_at: row.time('optin_time') }],
      identifiers: lastingIdentifiers({ subject, as_of: joined ?? about.as_of }, [
        ['email', address],
        ['phone', person.phone],
      ]),
      traits: statedTraits(about, {
        ...Object.fromEntries(own),
        ...person,
        mailchimp_status: status,
        mailchimp_tags: tags ?? [],
      }),
      consents: [
        {
          subject,
          id: `email:${address}`,
          as_of: status === 'subscribed' ? timeOfYes(chosenAt, received_at) : (chosenAt ?? exported),
          channel: 'email',
          address,
          state: isNo ? 'unsubscribed' : status === 'subscribed' ? status : 'not_subscribed',
          is_dated: Boolean(chosenAt),
        },
        ...optOutsIn(row, person, { subject, as_of: exported, received_at }),
      ],
    };
  },
};

function statusOf(row: Cells): string {
  const stated = row.text('member_status')?.toLowerCase();
  if (stated) return stated;
  // A merge field may be called Status too, so its value is believed only if it is one of Mailchimp's statuses.
  const plain = cellText(row.row.cells.Status ?? row.row.cells.status ?? row.row.cells.STATUS)?.toLowerCase();
  if (plain && NOT_SUBSCRIBED.exec(plain)?.[0] === plain) return plain;
  if (row.text('unsub_time')) return 'unsubscribed';
  if (row.text('clean_time')) return 'cleaned';
  // A file with the time of an unsubscribe or a bounce is no list of subscribers, even where that is blank.
  return row.reading.status ?? (row.has('unsub_time') || row.has('clean_time') ? 'unknown' : 'subscribed');
}
