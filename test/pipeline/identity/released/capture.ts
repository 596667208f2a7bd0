// Made the data set in this folder. It ran in a checkout of release 0.1.0, as a test, with pg_dump 17 on the PATH.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { brotliCompressSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { enrich } from '../../../../lib/pipeline/enrich/enrich.ts';
import { startSes } from '../../../activation/destinations/ses/server.ts';
import { erase } from '../../../operations/privacy/erasing.ts';
import { NO_DEADLINE, newTenant } from '../../../support/tenant.ts';
import { useServices } from '../../../support/use-services.ts';
import { customer, order } from '../../../support/webhooks.ts';
import { listenTo, punycode, SETTINGS, says, syncAll, unicode } from './scenario.ts';

const services = useServices();
const pack = (name, text) => writeFileSync(join(import.meta.dirname, `${name}.br`), brotliCompressSync(text));

test('what 0.1.0 stores for emails in both spellings', async () => {
  const ses = await startSes();
  const tenant = await newTenant(services, SETTINGS, 'acme');
  listenTo(tenant);
  await tenant.load(order(1, unicode('kai'), '1.00'), says(unicode('kai'), true, 1));
  await tenant.load(
    ...['kai', 'lea', 'mia', 'ole', 'pia', 'tom'].map((name) => says(punycode(name), true, 2)),
    order(2, punycode('kai'), '2.00'),
    order(3, 'mia@example.com', '3.00'),
    customer(4, { email: punycode('noa') }),
    says(unicode('ria'), true, 2),
  );
  const idOf = async (email) => (await tenant.profile(email)).id;
  await tenant.decide(`/profiles/${await idOf(punycode('mia'))}/merge`, { profile_id: await idOf('mia@example.com') });
  await tenant.decide(`/profiles/${await idOf(punycode('noa'))}/split`, {
    identifiers: [{ type: 'email', value: punycode('noa') }],
  });
  await tenant.call('POST', '/suppressions', { body: { addresses: [punycode('ole')] } });
  for (const email of [punycode('pia'), unicode('ria')]) await erase(tenant, { email });
  await enrich(tenant.platform, { tenant: 'acme', is_flush: true }, NO_DEADLINE);
  await tenant.merge();
  await syncAll(tenant);
  expect((await tenant.profile(punycode('lea'))).traits.job).toBe('bookseller');
  expect(ses.emails).toHaveLength(5);
  // The upgrade comes before this is merged.
  await tenant.clean(await tenant.seal([says(punycode('tom'), false, 3)]));

  const ids = Object.fromEntries(
    (await tenant.rows('identifiers')).map(({ value, profile_id }) => [value, profile_id]),
  );
  const link = ses.emails.find(({ to }) => to === punycode('lea')).headers['List-Unsubscribe'];
  pack('known.json', JSON.stringify({ ids, token: link.slice(link.lastIndexOf('/') + 1, -1) }));
  const flags = ['--no-owner', '--no-privileges', '--rows-per-insert=1000', tenant.platform.db.url];
  pack('database.sql', execFileSync('pg_dump', flags, { encoding: 'utf8' }).replace(/^\\(un)?restrict .*/gm, ''));
  const objects = [];
  for (const bucket of ['spool', 'raw', 'processed', 'journal']) {
    for await (const key of tenant.platform[bucket].list('')) {
      const body = (await buffer(await tenant.platform[bucket].stream(key))).toString('base64');
      objects.push({ bucket, key, metadata: await tenant.platform[bucket].head(key), body });
    }
  }
  pack('objects.json', JSON.stringify(objects));
  await ses.stop();
});
