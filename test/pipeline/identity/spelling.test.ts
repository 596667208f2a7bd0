import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { answerUnsubscribe } from '../../../lib/activation/email-feedback/unsubscribe.ts';
import { canonicalEmail, normalizeEmail } from '../../../lib/core/values/email.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { enrich } from '../../../lib/pipeline/enrich/enrich.ts';
import { readFiles, rowsIn } from '../../activation/destinations/csv-bucket.ts';
import { startSes } from '../../activation/destinations/ses/server.ts';
import { advance, scan } from '../../operations/privacy/erasing.ts';
import { openDataSet, unpack } from '../../stored/data-set.ts';
import { NO_DEADLINE, newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order } from '../../support/webhooks.ts';
import { listenTo, punycode, SETTINGS, says, syncAll, unicode } from './released/scenario.ts';

/** As the sweep has it done, for the file that 0.1.0 cleaned and did not merge. */
async function cleanWaiting(tenant) {
  for (const { key, state } of await tenant.rows('files'))
    if (state === 'received') await runCleanJob(tenant.platform, { tenant: 'acme', key });
}

test.each([
  ['kai@xn--bcher-kva.example', 'kai@bücher.example'],
  ['Kai@XN--BCHER-KVA.example', 'kai@bücher.example'],
  ['KAI@BÜCHER.EXAMPLE', 'kai@bücher.example'],
  ['kai@bu\u0308cher.example', 'kai@bücher.example'],
  ['kai@bü\u00ADcher.example', 'kai@bücher.example'],
  ['kai@ｅｘａｍｐｌｅ.com', 'kai@example.com'],
  ['иван@xn--e1afmkfd.рф', 'иван@пример.рф'],
  ['kai@xn--strae-oqa.example', 'kai@straße.example'],
  ['xn--bcher-kva@example.com', 'xn--bcher-kva@example.com'],
  ['kai@xn--example-.com', 'kai@xn--example-.com'],
  ['kai@bücher.example/other.example', 'kai@bücher.example/other.example'],
])('%s is compared as %s', (written, canonical) => expect(canonicalEmail(normalizeEmail(written))).toBe(canonical));

describe('a new tenant', () => {
  const services = useServices();

  test('takes either spelling in records, rules, blocked lists, splits and searches', async () => {
    const tenant = await newTenant(services, {
      identity: { blocked: { email: [punycode('till')] } },
      segments: {
        kai: { where: { field: 'email', eq: unicode('kai') } },
        shop: { where: { field: 'email', ends_with: '@bücher.example' } },
      },
    });
    await tenant.load(
      order(1, punycode('kai'), '1.00'),
      says(unicode('kai'), true, 2),
      ...[2, 3].map((id) => customer(id, { email: id % 2 ? unicode('till') : punycode('till') })),
      customer(4, { email: punycode('noa') }),
    );
    await tenant.decide(`/profiles/${(await tenant.profile(unicode('noa'))).id}/split`, {
      identifiers: [{ type: 'email', value: punycode('noa') }],
    });
    expect(await tenant.people()).toEqual(['2', '3', '4', unicode('kai'), unicode('noa')]);
    for (const id of [2, 3, 4]) expect((await tenant.profile({ shopify_customer_id: id })).traits).toEqual({});
    for (const by of [{ email: punycode('kai') }, { q: punycode('kai') }, { q: 'kai@büch' }]) {
      expect(await tenant.profile(by)).toMatchObject({
        order_count: 1,
        email_consent: 'subscribed',
        traits: { email: punycode('kai') },
        segments: ['kai', 'shop'],
      });
    }
  });
});

describe('what 0.1.0 stored in both spellings', { tags: 'long' }, () => {
  const services = useServices();
  const folder = join(import.meta.dirname, 'released');
  const { ids, token } = JSON.parse(unpack(folder, 'known.json'));
  const fileRows = async () => rowsIn(await readFiles(services.platform.processed, 'audiences/v1/acme/'));
  let [tenant, calls, ses, rowsBefore] = [];

  beforeAll(async () => {
    await openDataSet(services, folder);
    [ses, rowsBefore] = [await startSes(), (await fileRows()).length];
    tenant = await newTenant(services, SETTINGS, 'acme');
    calls = listenTo(tenant);
  });
  afterAll(() => ses.stop());

  async function expectTheSamePeople(tenant) {
    const idOf = async (by) => (await tenant.profile(by)).id;
    for (const spelled of [unicode, punycode]) {
      expect(await tenant.profile(spelled('kai'))).toMatchObject({ id: ids[unicode('kai')], order_count: 2 });
      expect(await tenant.profile(spelled('lea'))).toMatchObject({
        id: ids[punycode('lea')],
        order_count: 1,
        traits: { job: 'bookseller' },
      });
      expect(await idOf(spelled('mia'))).toBe(ids['mia@example.com']);
      expect(await idOf(spelled('noa'))).toBe(ids[punycode('noa')]);
      expect((await tenant.profile(spelled('tom'))).email_consent).toBe('unsubscribed');
      expect(await tenant.get(`/suppressions?address=${spelled('ole')}`)).toMatchObject({ suppressions: [{}] });
    }
    expect(await idOf({ shopify_customer_id: 4 })).toBe(ids[4]);
    expect((await tenant.get(`/profiles/${ids[punycode('kai')]}`)).id).toBe(ids[unicode('kai')]);
  }

  /** Tom has unsubscribed, and the file of Kai's second profile is closed. */
  async function expectOnlyExits(tenant, calls) {
    await enrich(tenant.platform, { tenant: 'acme', is_flush: true }, NO_DEADLINE);
    await syncAll(tenant);
    expect(calls.filter(({ type }) => type !== 'segment.exited')).toEqual([]);
    expect(ses.emails).toEqual([]);
    expect((await fileRows()).slice(rowsBefore).map(({ profile_id, change }) => `${change} ${profile_id}`)).toEqual(
      ['kai', 'tom'].map((name) => `exited ${ids[punycode(name)]}`).sort(),
    );
  }

  test('is found, and sends nothing, before any merge', async () => {
    expect((await tenant.profile(punycode('lea'))).id).toBe(ids[punycode('lea')]);
    await syncAll(tenant);
    expect([calls, ses.emails, (await fileRows()).length]).toEqual([[], [], rowsBefore]);
  });

  test('takes records in the other spelling before the rebuild', async () => {
    await cleanWaiting(tenant);
    await tenant.load(
      order(5, unicode('lea'), '5.00', { updated_at: day(5) }),
      customer(4, { email: unicode('noa'), updated_at: day(5) }),
      says(unicode('ole'), true, 5),
    );
    await expectTheSamePeople(tenant);
    await expectOnlyExits(tenant, calls);
  });

  test('is the same during the rebuild, after it, and after a restore', async () => {
    await sweep(tenant.platform, { tenant: 'acme' });
    const rebuild = await tenant.rebuild({ between: () => expectTheSamePeople(tenant) });
    expect(rebuild).toMatchObject({ status: 'succeeded', is_upgrade: true });
    await expectTheSamePeople(tenant);
    await expectOnlyExits(tenant, calls);

    const copy = await tenant.restored();
    await sweep(copy.platform, { tenant: 'acme' });
    await expectTheSamePeople(copy);
    await expectOnlyExits(copy, listenTo(copy));
  });

  test('has unsubscribe links that work, and suppressions that can be lifted', async () => {
    const click = { pathParameters: { token }, requestContext: { http: { method: 'POST' } } };
    expect((await answerUnsubscribe(tenant.platform, click)).statusCode).toBe(200);
    const post = async (path, name) => (await tenant.call('POST', path, { body: { addresses: [unicode(name)] } })).body;
    expect(await post('/suppressions', 'lea')).toEqual({ added: 0, unchanged: 1 });
    expect(await post('/suppressions/lift', 'ole')).toEqual({ lifted: 1, unchanged: 0 });
    calls.length = 0;
    await syncAll(tenant);
    expect(calls.map(({ type, data }) => `${type} ${data.profiles.map(({ id }) => id)}`)).toEqual([
      `segment.exited ${ids[punycode('lea')]}`,
      `segment.entered ${ids[punycode('ole')]}`,
    ]);
  });
});

describe('erasures of what 0.1.0 stored', () => {
  const services = useServices();

  test('keep out either spelling of those erased before, and find someone by the other', { tags: 'long' }, async () => {
    await openDataSet(services, join(import.meta.dirname, 'released'));
    const tenant = await newTenant(services, SETTINGS, 'acme');
    const ses = await startSes();
    onTestFinished(ses.stop);
    listenTo(tenant);
    await cleanWaiting(tenant);
    await tenant.load(
      ...['pia', 'ria'].flatMap((name) => [says(unicode(name), true, 5), says(punycode(name), true, 5)]),
    );
    expect(await scan(tenant, ['lea@', 'mia@', 'ole@'])).not.toEqual([]);
    expect((await tenant.people()).join()).not.toMatch(/pia|ria/);

    for (const name of ['lea', 'mia', 'ole'])
      await tenant.call('POST', '/erasures', { body: { email: unicode(name) } });
    await advance(tenant);
    await syncAll(tenant);
    await advance(tenant);
    expect(await scan(tenant, ['lea@', 'mia@', 'ole@', 'pia@', 'ria@'])).toEqual([]);
  });
});
