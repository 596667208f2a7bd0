import { expect, test } from 'vitest';
import { receiveWebhook } from '../../../lib/intake/ingest/webhook.ts';
import { changeWebhook } from '../../../lib/sources/change-webhook.ts';
import { rowsOf } from '../../support/changes.ts';
import { newTenant, projectWith, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day } from '../../support/webhooks.ts';
import { CRM, drain, sfId } from './events.ts';

const services = useServices();
const ORG = sfId('00D', 1);
const sources = {
  crm: { type: 'salesforce', outbound_messages: { org_id: ORG.slice(0, 15), secrets: ['env:SHOP'] } },
  fenced: { ...CRM, outbound_messages: { org_id: ORG, allow_ips: ['203.0.113.0/24'] } },
  signed: CRM,
};

const notification = (number, fields, id = sfId('001', number)) => `
  <Notification><Id>${sfId('04l', number)}</Id>
    <sObject xsi:type="sf:Account" xmlns:sf="urn:sobject.enterprise.soap.sforce.com">
      <sf:Id>${id}</sf:Id><sf:LastModifiedDate>${day(1)}</sf:LastModifiedDate>${fields}
    </sObject>
  </Notification>`;
const message = (notifications = notification(1, ''), org = ORG) => `<?xml version="1.0" encoding="UTF-8"?>
  <e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
    <e:Body><notifications xmlns="http://soap.sforce.com/2005/09/outbound">
      <OrganizationId>${org}</OrganizationId><SessionId>live-session</SessionId>${notifications}
    </notifications></e:Body>
  </e:Envelope>`;

function post(
  body,
  { source = 'crm', secret = 'shop-secret', sourceIp = '198.51.100.1', headers = {}, ...parts } = {},
) {
  const project = projectWith('acme', { sources });
  return receiveWebhook(
    { ...services.platform, project, secret: async (reference) => SECRETS[reference], ...parts },
    {
      ...{ pathParameters: { tenant: 'acme', source }, queryStringParameters: secret ? { secret } : undefined },
      ...{ headers, body, requestContext: { http: { sourceIp } } },
    },
  );
}

test('each notification is a record of its own, with no secret in it', async () => {
  const fields = `<sf:Name>R&amp;D caf&#233;</sf:Name><sf:AccountNumber>007</sf:AccountNumber>
    <sf:NumberOfEmployees>12</sf:NumberOfEmployees><sf:Fax xsi:nil="true"/><sf:fieldsToNull>Phone</sf:fieldsToNull>`;
  const body = message(notification(1, fields) + notification(2, '', 'no-id'));
  for (const answer of [await post(body), await post(body)]) {
    expect(answer).toMatchObject({ statusCode: 200, headers: { 'content-type': 'text/xml; charset=utf-8' } });
    expect(answer.body).toContain('<Ack>true</Ack>');
  }
  const envelopes = await drain(services);
  expect(JSON.stringify(envelopes)).not.toMatch(/live-session|shop-secret/);

  const tenant = await newTenant(services, { sources }, 'acme');
  await tenant.load(...envelopes);
  expect((await tenant.get('/status')).records).toMatchObject({ received: 4, loaded: 1, duplicate: 1, quarantined: 2 });
  expect(await rowsOf(tenant, '', 'Account', 'crm')).toMatchObject([
    { Name: 'R&D café', AccountNumber: '007', NumberOfEmployees: 12, Fax: null, Phone: null },
  ]);
});

test.each([
  ['a wrong secret', message(), { secret: 'guess' }, 401],
  ['no secret', message(), { secret: '' }, 401],
  ['another org', message(undefined, sfId('00D', 2)), {}, 403],
  ['an address off the list', message(), { source: 'fenced' }, 403],
  ['a source not set up for them', message(), { source: 'signed' }, 401],
  ['JSON from a listed address', '{}', { source: 'fenced', sourceIp: '203.0.113.9' }, 401],
  ['a DTD', message().replace('?>', '?><!DOCTYPE e [<!ENTITY a "b">]>'), {}, 400],
  ['half a message', message().slice(0, -40), {}, 400],
  ['101 notifications', message(notification(1, '').repeat(101)), {}, 400],
  ['a queue that is down', message(), { ingestQueue: { send: () => Promise.reject(new Error('down')) } }, 503],
])('there is no Ack, and nothing is kept, for %s', async (_name, body, options, status) => {
  const answer = await post(body, options);
  expect([answer.statusCode, answer.body.includes('Ack'), await drain(services)]).toEqual([status, false, []]);
});

test('a listed address or a signature does instead of the secret', async () => {
  const body = message(notification(1, '').repeat(100));
  const headers = await changeWebhook.sign(Buffer.from(body), SECRETS['env:APP'], {}, { now: new Date() });
  await post(body, { source: 'fenced', secret: '', sourceIp: '203.0.113.9' });
  await post(body, { source: 'signed', secret: '', headers });
  expect(new Set((await drain(services)).map(({ id }) => id)).size).toBe(200);
});
