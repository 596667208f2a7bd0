import { createServer } from 'node:http';
import { answerApi } from '../../lib/app/api/api.ts';
import { close, listen } from '../../lib/app/local/loopback.ts';
import { viewsOf } from '../../lib/platform/db/tenants.ts';
import { SITE, sendBatch } from '../sources/tracking/sender.ts';
import { seeded } from '../support/full-order.ts';
import { newTenant, SECRETS } from '../support/tenant.ts';
import { customer, day, order } from '../support/webhooks.ts';
import { count, cpu, elapsed, report, sideBySide } from './measure.ts';

const FILE = 20_000;
const [SMALL, LARGE] = [100_000, Number(process.env.PROFILES ?? 1_000_000)];

const emailOf = (person) => `p${person}@example.com`;
const many = (length, make) => Array.from({ length }, (_, nth) => make(nth));

export default async function identity(services) {
  await oneUserId(services);
  await oneIdentifier(services);
  const [small, large] = [await populate(services, SMALL), await populate(services, LARGE)];
  await intoMany(small, large);
  await profileRead(large);
}

/** Seconds that the merge takes, with the files already cleaned. */
async function timeMerge(tenant, webhooks) {
  await tenant.clean(await tenant.seal(webhooks));
  return elapsed(() => tenant.merge());
}

async function populate(services, profiles) {
  const tenant = await newTenant(services);
  for (let done = 0; done < profiles; done += 2 * FILE) {
    const people = many(Math.min(2 * FILE, profiles - done), (nth) => done + nth + 1);
    await tenant.load(...people.map((id) => customer(id, { email: emailOf(id), first_name: `Name${id}` })));
    if (process.stderr.isTTY) process.stderr.write(`  loading ${count(done)} of ${count(profiles)} profiles\r`);
  }
  await tenant.platform.db.query('vacuum analyze');
  await tenant.platform.db.query('checkpoint');
  return Object.assign(tenant, { profiles });
}

/** Half are orders of people drawn from all who exist, and half are from new people. */
async function intoMany(small, large) {
  const random = seeded(1);
  const orders = ({ profiles }, round) =>
    many(FILE, (nth) => {
      const id = round * FILE + nth + 1;
      return order(id, nth % 2 ? emailOf(1 + random(profiles)) : `new${id}@example.com`, '25.00');
    });
  const [ours, baseline] = await sideBySide(
    3,
    (round) => timeMerge(large, orders(large, round)),
    (round) => timeMerge(small, orders(small, round)),
  );
  const name = `merging 20,000 orders into ${count(LARGE)} profiles, against the same into ${count(SMALL)}`;
  report(name, `${ours.toFixed(1)} s`, `${baseline.toFixed(1)} s`, ours / baseline, { atMost: 1.5 });
}

async function oneIdentifier(services) {
  const cases = {
    "one person's email": (id) => order(id, emailOf(1), '25.00'),
    'a phone that everyone gives': (id) =>
      order(id, emailOf(id), '25.00', { phone: '+14155550132', updated_at: day(1, id) }),
  };
  for (const [name, make] of Object.entries(cases)) {
    const perRecord = async (records) => {
      const tenant = await newTenant(services);
      for (let done = 0; done < records; done += FILE) {
        await tenant.clean(await tenant.seal(many(Math.min(FILE, records - done), (nth) => make(done + nth + 1))));
      }
      return (await elapsed(() => tenant.merge())) / records;
    };
    const [ours, baseline] = [await perRecord(100_000), await perRecord(10_000)];
    const micros = (seconds) => `${count(seconds * 1e6)} µs a record`;
    report(`${name} on 100,000 orders, against 10,000`, micros(ours), micros(baseline), ours / baseline, { atMost: 2 });
  }
}

async function profileRead(tenant) {
  const { name, platform, profiles } = tenant;
  const server = createServer(async ({ url, method, headers }, response) => {
    const { pathname: rawPath, searchParams } = new URL(url, 'http://localhost');
    const query = Object.fromEntries(searchParams);
    const bare = `select * from ${viewsOf(name)}.identifiers where type = 'email' and value = $1`;
    const event = { rawPath, headers, queryStringParameters: query, requestContext: { http: { method } } };
    response.end(
      rawPath === '/bare'
        ? JSON.stringify(await platform.db.query(bare, [query.email]))
        : (await answerApi(platform, event)).body,
    );
  });
  const url = await listen(server, 0);
  const random = seeded(2);
  const READS = 1000;
  const read = (path, role) => () =>
    elapsed(async () => {
      for (let nth = 0; nth < READS; nth++) {
        const email = emailOf(1 + random(profiles));
        const response = await fetch(`${url}${path}?email=${email}`, {
          headers: { authorization: `Bearer ${SECRETS[`env:${role.toUpperCase()}`]}` },
        });
        const shown = role === 'viewer' ? 'p***@example.com' : email;
        if (!(await response.text()).includes(shown)) throw new Error(`${path} did not find a profile`);
      }
    });
  const ms = (seconds) => `${((seconds / READS) * 1000).toFixed(2)} ms`;
  for (const role of ['viewer', 'admin']) {
    const [ours, baseline] = await sideBySide(5, read(`/api/${name}/profiles`, role), read('/bare', 'admin'));
    const title = `reading one of ${count(profiles)} profiles by email as ${role}, against one indexed row through the same server`;
    report(title, ms(ours), ms(baseline), ours / baseline, { atMost: 3 });
  }
  await close(server);
}

/** In this process's CPU, which has the models and not PostgreSQL. */
async function oneUserId(services) {
  const cases = {
    'under a public key': { key: 'browser-key' },
    'under a public key, with max_people at its highest': { key: 'browser-key', max_people: 100_000 },
    'under a server key, with max_people at its highest': { key: 'server-key', max_people: 100_000 },
  };
  for (const [name, { key, max_people }] of Object.entries(cases)) {
    const perEmail = (emails) => async () => {
      const identity = { types: { user_id: { max_people } } };
      const tenant = await newTenant(services, { sources: { site: SITE }, identity });
      const calls = many(emails, (nth) => ({ type: 'identify', userId: 'till', traits: { email: emailOf(nth) } }));
      while (calls.length > 0) await sendBatch(tenant, calls.splice(0, 1000), { key });
      await tenant.clean(await tenant.seal([]));
      return (await cpu(() => tenant.merge())) / emails;
    };
    const [ours, baseline] = await sideBySide(3, perEmail(10_000), perEmail(1000));
    const micros = (seconds) => `${count(seconds * 1e6)} µs of CPU an email`;
    const title = `one user id with 10,000 emails ${name}, against 1,000`;
    report(title, micros(ours), micros(baseline), ours / baseline, { atMost: 2 });
  }
}
