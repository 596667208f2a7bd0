import { generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { writePart } from '../../../lib/intake/ingest/parts.ts';
import { sealWaiting } from '../../../lib/intake/ingest/seal.ts';
import { sendTestRecord } from '../../../lib/intake/ingest/test-record.ts';
import { parseEnvelope } from '../../../lib/records/raw/envelope.ts';
import { NO_DEADLINE, newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const { publicKey } = generateKeyPairSync('ed25519');
const secrets = { ...SECRETS, 'env:PUBLIC': publicKey.export({ type: 'spki', format: 'pem' }) };

async function start(sources) {
  const tenant = await newTenant(services, { sources });
  const { platform } = tenant;
  platform.secret = async (reference) => secrets[reference] ?? Promise.reject(new Error('It is not set.'));
  const realtimeQueue = { send: (line) => writePart(platform.spool, parseEnvelope(line), [line]) };

  /** Gives what reads how far it has come. */
  async function send(source) {
    const path = `/sources/${source}/test-records`;
    const { id } = (await tenant.call('POST', path)).body;
    expect(await tenant.get(`${path}/${id}`)).toMatchObject({ status: 'queued' });
    await sendTestRecord({ ...platform, realtimeQueue }, { tenant: tenant.name, source, correlation_id: id });
    return () => tenant.get(`${path}/${id}`);
  }
  return { ...tenant, send };
}

test('a test record of any source goes through the pipeline, and leaves no figure changed', async () => {
  const sources = {
    ...SOURCES,
    shop: { ...SOURCES.shop, include_test: true, allow_ips: ['203.0.113.0/24'] },
    token: { type: 'custom', secrets: ['env:UNSET', 'env:SHOP'], signature: { scheme: 'jwt', issuer: 'crm' } },
    crm: { type: 'salesforce', secrets: ['env:APP'] },
    site: { type: 'tracking', public_write_keys: ['env:OLD_SHOP'] },
  };
  const { send, get, platform, name, clean, merge, rows, restored } = await start(sources);
  const tests = await Promise.all(Object.keys(sources).map(send));
  const statuses = async () => (await Promise.all(tests.map((read) => read()))).map(({ status }) => status);
  await sealWaiting(platform, { tenant: name, all: false, deadline: NO_DEADLINE });
  await clean(await Array.fromAsync(platform.raw.list(`${name}/`)));
  expect(await statuses()).toEqual(Array(6).fill('pending'));
  await merge();
  expect(await statuses()).toEqual(Array(6).fill('succeeded'));

  const untouched = { profiles: 0, orders: 0, records: { received: 6, ignored: 6 } };
  expect(await get('/status')).toMatchObject(untouched);
  expect([await rows('events'), await rows('measurements'), (await get('/schemas')).schemas]).toEqual([[], [], []]);
  expect((await get('/sources/shop/tail')).records).toMatchObject([{ outcome: 'ignored', reason: 'test_record' }]);
  expect((await get('/sources')).sources).toMatchObject(Array(6).fill({ last_received_at: null, refused: 0 }));
  expect(await (await restored()).get('/status')).toMatchObject(untouched);
});

test('a test that cannot be sent says why', async () => {
  const { send, call } = await start({
    unset: { type: 'custom', secrets: ['env:UNSET'] },
    keyed: { type: 'custom', secrets: ['env:PUBLIC'], signature: { scheme: 'jwt' } },
    files: { type: 'file' },
  });
  const failure = (words) => ({ status: 'failed', error: expect.stringContaining(words) });
  expect(await (await send('unset'))()).toMatchObject(failure('env:UNSET'));
  expect(await (await send('keyed'))()).toMatchObject(failure('only a public key'));
  expect((await call('POST', '/sources/files/test-records')).status).toBe(409);
});
