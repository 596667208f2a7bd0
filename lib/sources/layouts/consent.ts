import { CONSENT_NAMES, channelRefusedBy } from '../../core/values/consent-names.ts';
import { type ConsentState, consentStateOf, isOptOut, saysUnsubscribed } from '../../core/values/consent-words.ts';
import { type Instant, LONG_AGO } from '../../core/values/time.ts';
import { readTime } from '../../core/values/written-time.ts';
import type { Fact } from '../../records/facts/kinds.ts';
import { CHANNELS, type Channel, consentFact, tickedBox } from '../stated-consent.ts';
import { type Cells, codeText } from './cells.ts';
import type { FileReading } from './layout.ts';
import type { RowPerson } from './person.ts';

const { email_consent, sms_consent, email_opt_out, sms_opt_out, email_suppressions } = CONSENT_NAMES;

/** The fields in which true, a date or a reason is a no, and false says nothing. */
export const OPT_OUT_FIELDS = { email_opt_out, sms_opt_out, email_suppressions };
/** The fields in which true is a box that a buyer ticked, and false says nothing. */
export const BOX_FIELDS = {
  email_consent: ['accepts marketing', 'accepts email marketing', ...email_consent],
  sms_consent: ['accepts sms marketing', ...sms_consent],
};

const REFUSALS = { email: ['email_opt_out', 'email_suppressions'], sms: ['sms_opt_out'] };

/** The times that date a row's choices, where its cells do not. */
interface Occasion {
  subject: string;
  /** When the row was last true. */
  as_of: Instant;
  received_at: Instant;
}

/** The consents in a row of a list of people. `joined` dates a yes that has no date. */
export function listedConsents(
  row: Cells,
  person: RowPerson,
  occasion: Occasion,
  joined?: Instant | null,
): Fact<'consents'>[] {
  const { subject, as_of, received_at } = occasion;
  return CHANNELS.flatMap((channel) => {
    const state = stateIn(row, channel);
    const refusals = refusalsIn(row, channel, person, occasion);
    if (!state) return refusals;
    const chosenAt = row.time(`${channel}_consent_at`) ?? row.time('consent_at');
    // An old list must never undo an unsubscribe, so a yes with no date, or an impossible one, is older than any.
    const yesAt = timeOfYes(chosenAt ?? joined, received_at);
    const isOverruled = refusals.some((no) => !(no.is_dated && chosenAt && yesAt > no.as_of));
    if (state !== 'unsubscribed' && isOverruled) return refusals;
    const about = { subject, as_of: state === 'subscribed' ? yesAt : (chosenAt ?? as_of) };
    const stated = consentFact(about, channel, addressOf(person, channel), state);
    return [...refusals, ...stated.map((fact) => ({ ...fact, is_dated: Boolean(chosenAt) }))];
  });
}

/** The consents in a row of an order. `occasion.as_of` is when the order was placed. */
export function orderedConsents(row: Cells, person: RowPerson, occasion: Occasion): Fact<'consents'>[] {
  const { subject, as_of, received_at } = occasion;
  // An export gives the buyer's standing on the day that it was made, which may be long after the order.
  const exported = { ...occasion, as_of: row.reading.as_of ?? received_at };
  return CHANNELS.flatMap((channel) => {
    const [answer, address] = [answerIn(row, `${channel}_consent`), addressOf(person, channel)];
    if (saysUnsubscribed(answer))
      return consentFact({ subject, as_of: exported.as_of }, channel, address, 'unsubscribed');
    const refusals = refusalsIn(row, channel, person, exported);
    if (refusals.length > 0 || consentStateOf(answer) !== 'subscribed') return refusals;
    return tickedBox({ subject, as_of: timeOfYes(as_of, received_at) }, channel, address);
  });
}

/** The opt-outs in a row's columns of opt-outs and suppressions. */
export function optOutsIn(row: Cells, person: RowPerson, occasion: Occasion): Fact<'consents'>[] {
  return CHANNELS.flatMap((channel) => refusalsIn(row, channel, person, occasion));
}

/** The time to give a yes. A time that is missing, or is after the import and so a slip, counts as long ago. */
export function timeOfYes(time: Instant | null | undefined, received_at: Instant): Instant {
  return time && time <= received_at ? time : LONG_AGO;
}

/**
 * The channel that a column opts out of, if no field reads the column. A file may have more columns of opt-outs than
 * there are fields, and each counts.
 */
export function otherOptOut(
  column: string,
  { columns, left_out = [] }: Pick<FileReading, 'columns' | 'left_out'>,
): Channel | undefined {
  const channel = channelRefusedBy(column);
  if (!channel || Object.values(columns).includes(column)) return undefined;
  return REFUSALS[channel].some((field) => left_out.includes(field)) ? undefined : channel;
}

function refusalsIn(row: Cells, channel: Channel, person: RowPerson, { subject, as_of }: Occasion): Fact<'consents'>[] {
  const others = Object.entries(row.row.cells).filter(([column]) => otherOptOut(column, row.reading) === channel);
  const cells = [
    ...REFUSALS[channel].map((field) => answerIn(row, field)),
    ...others.map(([, cell]) => row.chosen(`${channel}_opt_out`, cell) ?? codeText(cell)),
  ];
  return cells.flatMap((cell) => {
    if (!cell || !isOptOut(cell)) return [];
    // A date that could be read in two ways is not trusted, since a no that is dated too early would lose to an old
    // yes.
    const refusedAt = /^\d{4}-\d\d-\d\d[T ]\d/.test(cell)
      ? readTime(cell, 'ymd', row.reading.timezone)
      : endOf(cell, row);
    const facts = consentFact(
      { subject, as_of: refusedAt ?? as_of },
      channel,
      addressOf(person, channel),
      'unsubscribed',
    );
    return facts.map((fact) => ({ ...fact, is_dated: Boolean(refusedAt) }));
  });
}

/** A no that gives only its day is dated at the day's end, so that it beats any yes of that day. */
function endOf(cell: string, { reading }: Cells): Instant | undefined {
  return /^\d{4}-\d\d-\d\d$/.test(cell) ? readTime(`${cell} 23:59:59`, 'ymd', reading.timezone) : undefined;
}

function stateIn(row: Cells, channel: Channel): ConsentState | undefined {
  const field = `${channel}_consent`;
  const answer = answerIn(row, field);
  if (!answer) return undefined;
  const fix = 'Say how it counts, or leave the column out';
  return (
    consentStateOf(answer) ??
    row.refuse(
      field,
      `must be yes or no, or subscribed, unsubscribed or never subscribed. ${fix}`,
      { option: 'consents' },
      { option: 'map', field, value: '' },
    )
  );
}

/** The cell's text, or the word that the user said it means. */
function answerIn(row: Cells, field: string): string | null | undefined {
  return row.chosen(field) ?? row.code(field);
}

function addressOf({ email, phone }: RowPerson, channel: Channel): string | null | undefined {
  return channel === 'email' ? email : phone;
}
