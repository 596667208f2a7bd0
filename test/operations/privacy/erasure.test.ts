// @module-tag long
import { hash } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { publishLake } from '../../../lib/analytics/lake/publish.ts';
import { TributaryError } from '../../../lib/core/errors.ts';
import { writePart } from '../../../lib/intake/ingest/parts.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { enrich } from '../../../lib/pipeline/enrich/enrich.ts';
import { PHASES } from '../../../lib/pipeline/erasures/store.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { readLines } from '../../../lib/records/raw/raw-file.ts';
import { importText } from '../../intake/imports/importing.ts';
import { database, debezium } from '../../support/changes.ts';
import { placesWith, readEverything } from '../../support/scan.ts';
import { NO_DEADLINE, newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, customer, day, event, order, refund, shopify, stripe } from '../../support/webhooks.ts';
import { advance, latest, records, sales, scan } from './erasing.ts';

const services = useServices();
/** Marks the one record that names two people. */
const CC = String.raw`\"cc\"`;

async function rawLines({ platform, name }) {
  const lines = [];
  for await (const key of platform.raw.list(`${name}/`))
    lines.push(...(await Array.fromAsync(readLines(platform.raw, key))).flat());
  return lines;
}

describe('one person, with something in every place', () => {
  const ann = { id: 7001234567001, email: 'ann@example.com', phone: '+12025550171', first_name: 'Annabelle' };
  const bob = { id: 7001234567002, email: 'bob@example.com', first_name: 'Robert' };
  const OLD_EMAIL = 'quill@example.org';
  const first = order(1, ann.email, '12345678901234.10', {
    name: '#1001',
    customer: ann,
    billing_address: { address1: '9 Larkspur Lane' },
    line_items: [{ id: 1, title: 'Lamp', quantity: 1, price: '12345678901234.10' }],
  });
  const returned = refund(9, 1, '0.10', { note: 'Annabelle dropped it' });
  const row = (table, op, values, lsn) => debezium(op, values, lsn, { table });
  const csv = (...lines) =>
    [
      'Name,Id,Email,Financial Status,Currency,Total,Refunded Amount,Created at,Lineitem quantity,Lineitem price',
      ...lines,
    ].join('\n');
  let tenant;
  let words;
  let before;

  /** All that the tables say of Bob, and every raw line that is his alone. */
  async function bobs() {
    const { id } = await tenant.profile(bob.email);
    const tables = ['profiles', 'identifiers', 'orders', 'events', 'customers', 'segment_members'];
    const rows = (await Promise.all(tables.map(tenant.rows))).flat();
    return {
      rows: rows.filter((one) => one.id === id || one.profile_id === id),
      versions: (await tenant.rows('row_versions')).filter(({ data }) => JSON.stringify(data).includes('bob')),
      lines: (await rawLines(tenant)).filter((line) => /bob@|joann@/.test(line) && !line.includes(CC)),
    };
  }
  const publish = () =>
    publishLake(
      { ...tenant.platform, stage: 'test', bucketName: 'processed' },
      { tenant: tenant.name, correlation_id: 'test' },
      NO_DEADLINE,
    );

  beforeAll(async () => {
    const references = (column) => [{ id: 'has_member', type: 'references', column, table: 'members' }];
    tenant = await newTenant(services, {
      sources: {
        ...SOURCES,
        files: { type: 'file' },
        db: database({
          members: { primary_key: 'id', maps_to: { type: 'customers', identifiers: { user_id: 'id', email: 'mail' } } },
          addresses: { primary_key: 'id', rules: references('member') },
          tickets: { primary_key: 'id' },
          sales: { primary_key: 'no', maps_to: { type: 'orders', identifiers: { user_id: 'member' }, total: 'sum' } },
        }),
      },
      segments: { buyers: { where: { field: 'order_count', gte: 1 } } },
      destinations: { hook: { type: 'csv', segments: ['buyers'] } },
      enrichment: {
        lookups: { job: { type: 'http', key: 'email', url: 'https://example.com/{key}', traits: { job: 'job' } } },
      },
    });
    await importText(tenant, csv(`#1001,,${ann.email},paid,USD,99.00,0,2026-03-01 12:00:00 +0000,1,99.00`));
    await tenant.load(
      ...[first, first, returned],
      order(2, bob.email, '5.00', { customer: bob }),
      order(3, OLD_EMAIL, '7.00'),
      customer(ann.id, { ...ann, last_name: 'Thistlewood', updated_at: day(2) }),
      stripe('charge.succeeded', charge('ch_1', ann.email, 1250, { customer: 'cus_Ann12345' })),
      event({ email: ann.email, data: { diary: 'Annabelle was here' } }),
      event({ email: bob.email }),
      row('members', 'c', { id: 'member-4471', mail: ann.email }, 1),
      row('members', 'c', { id: 'member-5582', mail: bob.email }, 2),
      row('addresses', 'c', { id: 1, member: 'member-4471', street: '9 Larkspur Lane' }, 3),
      row('addresses', 'c', { id: 2, member: 'member-5582', street: '1 bob Street' }, 4),
      row('tickets', 'c', { id: 1, sender: 'Ann@Example.com', text: 'From Annabelle' }, 5),
      row('sales', 'c', { no: 1, member: 'member-4471', sum: '20.10', ship_to: 'Annabelle' }, 6),
      row('sales', 'c', { no: 2, member: 'member-4471', sum: '30.00' }, 7),
      row('sales', 'd', { no: 2, member: 'member-4471' }, 8),
      shopify('fulfillments/create', { email: ann.email, name: 'Annabelle' }),
      shopify('orders/create', '{"email": "Ann@example.com", "name": "Annabelle",'),
      shopify('orders/create', Buffer.from('{"email": "ann@example.com", "name": "Annabelle \xe9"}', 'latin1')),
      shopify('orders/create', '{"email": "bob@example.com", "cc": "ann@example.com",'),
      shopify('orders/create', '{"email": "joann@example.com",'),
      shopify('orders/create', '{"id": 4, "to be mended":'),
    );
    // A second delivery, in a file of its own, of a record with no identifier.
    await tenant.load(returned, customer(bob.id, bob));

    const { dead_letters } = await tenant.get('/dead-letters');
    const mended = dead_letters.at(-1);
    const body = order(4, ann.email, '3.00').body;
    await tenant.call('POST', `/dead-letters/${mended.id}/replay`, { body: { body } });
    await runCleanJob(tenant.platform, { tenant: tenant.name, key: mended.raw_key });
    const ids = await Promise.all([ann.email, OLD_EMAIL].map(async (email) => (await tenant.profile(email)).id));
    await tenant.decide(`/profiles/${ids[0]}/merge`, { profile_id: ids[1], note: 'Annabelle rang to say so' });
    const fetch = async (url) => Response.json({ job: String(url).includes('bob') ? 'cook' : 'falconer' });
    await enrich({ ...tenant.platform, fetch }, { tenant: tenant.name }, NO_DEADLINE);
    await tenant.merge();
    await tenant.activate();
    await tenant.call('POST', '/suppressions', { body: { addresses: [ann.email, bob.email] } });
    await tenant.rebuild();
    await publish();

    const waiting = tenant.envelope(order(5, ann.email, '1.00'));
    await writePart(tenant.platform.spool, waiting, [formatEnvelope(waiting)]);
    const identifiers = [`email:${ann.email}`, `email:${OLD_EMAIL}`, `phone:${ann.phone}`];
    words = {
      personal: [
        ...[/(?<!jo)ann@/, OLD_EMAIL, ann.phone, String(ann.id), 'cus_Ann12345', 'member-4471'],
        ...['Annabelle', 'Thistlewood', 'Larkspur', 'falconer'],
        ...identifiers.map((identifier) => hash('md5', identifier).slice(-12)),
      ],
      ids,
    };
  });

  async function expectNoTrace(of = tenant) {
    expect(await scan(of, words.personal)).toEqual([]);
    // The audit log says which profile an operator acted on.
    expect((await scan(of, words.ids)).filter((place) => !place.startsWith('journal/_audit/'))).toEqual([]);
  }

  test('the scan finds her in all of them', async () => {
    const found = (await scan(tenant, [...words.personal, ...words.ids])).join('\n');
    const places = [
      ...['spool/parts/', 'raw/', 'deadLetters/', 'processed/lake/', 'processed/audiences/'],
      ...[/clean\/.*-\w+\.parquet/, /clean\/.*\.\d+\.parquet/, /generation_1\.facts/, /generation_2\.facts/],
      ...['/identity/', '/lookups/', '/corrections/', '/destinations/', '/suppressions/'],
      ...['.row_versions', '.mentions', '.decisions', '.lookup_answers', 'tributary.suppressions'],
    ];
    for (const place of places) expect(found).toMatch(place);
    for (const word of words.personal) expect(found).toContain(String(word));
  });

  test('an erasure that dies before and after each write leaves nothing of her, and all of the rest', async () => {
    await tenant.load();
    before = { sales: await sales(tenant), records: await records(tenant), bobs: await bobs() };
    const earlier = await readEverything(tenant.platform);
    const { platform, name } = tenant;

    const [crashed, unpurged, written] = [new Set(), new Set(), new Set()];
    function crashOnce(moment) {
      if (crashed.size === crashed.add(moment).size) return;
      throw new TributaryError('crash', 'The power went.');
    }
    function fragile(bucketName) {
      const bucket = platform[bucketName];
      const crashing =
        (method) =>
        async (keys, ...rest) => {
          const places = [keys].flat().map((key) => `${bucketName}/${key}`);
          // A stream can be read only once, and by nobody if the put is not made.
          rest[0]?.on?.('error', () => {});
          // Each kind of place in turn, since every attempt takes a while.
          const kind = `${method} ${places[0]?.replace(/[\w-]*\d[\w-]*/g, '')}`;
          if (places.length > 0) crashOnce(`before ${kind}`);
          const result = await bucket[method](keys, ...rest);
          for (const place of method === 'create' ? [] : places) for (const set of [unpurged, written]) set.add(place);
          if (places.length > 0) crashOnce(`after ${kind}`);
          return result;
        };
      return {
        ...bucket,
        ...Object.fromEntries(['put', 'create', 'remove'].map((method) => [method, crashing(method)])),
        async removeOldVersions(keys) {
          if (keys.some((key) => key.includes('erasure-plans')) && crashed.size < crashed.add('replicating').size)
            throw new TributaryError('replication_pending', 'Not yet.');
          return keys.filter((key) => unpurged.delete(`${bucketName}/${key}`)).length;
        },
      };
    }
    const parts = Object.fromEntries(['raw', 'journal', 'processed', 'deadLetters'].map((one) => [one, fragile(one)]));

    const asked = await tenant.call('POST', '/erasures', { body: { profile_id: words.ids[1] } });
    expect([asked.status, asked.body.status]).toEqual([202, 'running']);
    const [phases, waits] = [new Set([asked.body.phase]), new Set()];
    for (let erasure = asked.body; erasure.status === 'running'; ) {
      // With no time left, each call takes one step.
      await advance(tenant, parts, 0).catch((error) =>
        expect((error.errors?.[0] ?? error).message).toBe('The power went.'),
      );
      erasure = await tenant.get(`/erasures/${erasure.id}`);
      if (erasure.phase === 'redacting' && !phases.has('redacting'))
        expect((await tenant.call('POST', '/rebuilds', { body: {} })).body.error.message).toMatch(
          'An erasure is rewriting',
        );
      phases.add(erasure.phase);
      for (const wait of erasure.waiting_for) waits.add(wait);
      if (erasure.waiting_for.includes('lake')) await publish();
      if (erasure.waiting_for.includes('destination:hook')) await tenant.activate();
    }
    expect([...phases]).toEqual([...PHASES, null]);
    expect([...waits].sort()).toEqual(['destination:hook', 'lake', 'replication']);
    expect(crashed.size).toBeGreaterThan(30);
    expect([...unpurged]).toEqual([]);

    await expectNoTrace();
    expect(await sales(tenant)).toEqual(before.sales);
    expect(await bobs()).toEqual(before.bobs);
    expect(await tenant.people()).toEqual([`${bob.id} ${bob.email} member-5582`]);
    expect(await records(tenant)).toEqual({ ...before.records, quarantined: 2, suppressed: 2 });
    expect((await rawLines(tenant)).filter((line) => line.includes(CC))).toEqual([
      expect.stringContaining(String.raw`\"bob@example.com\", \"cc\": \"erased\"`),
    ]);
    const rewritten = [...written].filter((place) => place.startsWith(`raw/${name}/`));
    const raws = [...earlier].filter(([place]) => place.startsWith('raw/'));
    const holding = placesWith(new Map(raws), words.personal).map((place) => place.split(': ')[0]);
    expect(rewritten.sort()).toEqual(holding);
    expect(raws.length).toBeGreaterThan(holding.length);
    expect((await latest(tenant)).receipt).toMatchObject({
      profiles: 1,
      identifiers: 6,
      identifiers_left_to_others: 0,
      records: 20,
      records_masked: 1,
      dead_letters: 2,
      raw_files: holding.length,
      orders_kept: 6,
    });
    expect((await tenant.call('POST', '/rollbacks')).body.error.code).toBe('no_previous');
  });

  test('a rebuild gives the same tables, with no trace of her', async () => {
    const counted = await records(tenant);
    const { status, changes } = await tenant.rebuild();
    expect(status).toBe('succeeded');
    for (const counts of Object.values(changes.tables))
      expect(counts).toMatchObject({ added: 0, removed: 0, changed: 0 });
    expect([await sales(tenant), await records(tenant)]).toEqual([before.sales, counted]);
    await expectNoTrace();
  });

  test('a replay, a late webhook or a re-import brings only money back, even once the database was lost', async () => {
    const copy = await tenant.restored();
    expect([await sales(copy), await copy.get('/erasures')]).toEqual([before.sales, await tenant.get('/erasures')]);
    const counted = await records(copy);
    await importText(copy, csv(`#1001,,${ann.email},paid,USD,98.00,0,2026-03-01 12:00:00 +0000,1,98.00`));
    await copy.load(
      first,
      customer(ann.id, { ...ann, updated_at: day(9) }),
      order(6, ann.email, '6.00', { customer: { id: 7001234567003, first_name: 'Annabelle' } }),
      refund(10, 3, '1.00', { note: 'Annabelle again' }),
      shopify('orders/create', '{"email": "ann@example.com",'),
      row('addresses', 'u', { id: 1, member: 'member-4471', street: '10 Larkspur Lane' }, 9),
      // Her phone has passed to Carol.
      customer(7001234567004, { email: 'carol@example.com', phone: '+1 202 555 0171' }),
    );
    const personal = words.personal.filter((word) => ![ann.phone, words.personal.at(-1)].includes(word));
    expect((await scan(copy, personal)).filter((place) => !place.startsWith('raw/'))).toEqual([]);
    expect(await copy.people()).toEqual([`${ann.phone} 7001234567004 carol@example.com`, ...(await tenant.people())]);
    expect(await records(copy)).toEqual({
      ...counted,
      received: counted.received + 8,
      loaded: counted.loaded + 3,
      duplicate: counted.duplicate + 1,
      suppressed: counted.suppressed + 4,
    });
    const orders = await copy.rows('orders');
    expect(orders).toHaveLength(before.sales[0].length + 1);
    expect(orders.filter(({ id }) => ['3', '6'].includes(id))).toMatchObject([
      { profile_id: null, tenant_spent: '6.0000' },
      { profile_id: null, tenant_spent: '6.0000' },
    ]);

    expect(services.events.filter((one) => one['detail-type'] === 'erasure.requested').length).toBeGreaterThan(1);
    await advance(copy);
    expect(await scan(copy, personal)).toEqual([]);
  });
});
