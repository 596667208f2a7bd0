import { expect, test } from 'vitest';
import { CONSENT_NAMES, channelRefusedBy } from '../../lib/core/values/consent-names.ts';
import { formatEnvelope } from '../../lib/records/raw/envelope.ts';
import { cleanRecord } from '../../lib/sources/clean-record.ts';
import { database, debezium } from '../support/changes.ts';
import { projectWith, SOURCES } from '../support/tenant.ts';
import { day, event } from '../support/webhooks.ts';

const ANN = 'ann@example.com';

function cleaned({ source, headers = {}, body }, maps_to = undefined) {
  const db = database({ members: { primary_key: 'id', maps_to } });
  const settings = projectWith('acme', { sources: { ...SOURCES, db } }).tenants.acme;
  const head = { v: 1, id: 'r', tenant: 'acme', stream: 's', topic: 'event', received_at: day(10) };
  const { record, rows } = cleanRecord(formatEnvelope({ ...head, source, headers, body }), 1, settings);
  return {
    choices: (record.consents ?? []).map(({ id, state }) => `${id} ${state}`),
    isFlagged: rows.some(({ broken }) => broken.some(({ id }) => id === 'consent_is_read')),
  };
}

test.each([
  [{ traits: { consent: { email: 'false' } } }, [`email:${ANN} unsubscribed`]],
  [{ traits: { consent: { email: 1 } } }, [`email:${ANN} subscribed`]],
  [{ data: { consent: { email: false } } }, [`email:${ANN} unsubscribed`]],
  [{ traits: { unsubscribed: true } }, [`email:${ANN} unsubscribed`]],
  [{ traits: { opt_out: { email: false, sms: true } } }, ['sms: unsubscribed']],
  [{ traits: { unsubscribe: 'https://example.com/leave' } }, []],
  [{ traits: { emailOptOut: false } }, []],
  [{ email: undefined, user_id: 'u1', traits: { consent: { email: false } } }, ['email: unsubscribed']],
])('an event with %j is read', (fields, choices) => {
  expect(cleaned(event({ email: ANN, ...fields }))).toEqual({ choices, isFlagged: false });
});

test.each([{ accepts_marketing: true }, { consent: false }, { consent: { sms: true } }, { list: 'unsubscribed' }])(
  'the traits %j are flagged',
  (traits) => {
    expect(cleaned(event({ email: ANN, traits }))).toEqual({ choices: [], isFlagged: true });
  },
);

test('a table of customers is flagged until its mapping names a column of consent', () => {
  const row = debezium('c', { id: 1, email: ANN, no_marketing: true }, 1);
  const mapping = { type: 'customers', identifiers: { email: 'email' } };
  expect(cleaned(row, mapping)).toEqual({ choices: [], isFlagged: true });
  expect(cleaned(row, { ...mapping, opt_out: { email: 'no_marketing' } })).toEqual({
    choices: [`email:${ANN} unsubscribed`],
    isFlagged: false,
  });
});

test("every name that refuses in a file refuses in an app's traits", () => {
  const { email_opt_out, email_suppressions, sms_opt_out } = CONSENT_NAMES;
  expect([...email_opt_out, ...email_suppressions].filter((name) => channelRefusedBy(name) !== 'email')).toEqual([]);
  expect(sms_opt_out.filter((name) => channelRefusedBy(name) !== 'sms')).toEqual([]);
});
