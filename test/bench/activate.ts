import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { updateSegments } from '../../lib/activation/segments/membership.ts';
import { activate } from '../../lib/activation/syncs/activate.ts';
import { close, listen } from '../../lib/app/local/loopback.ts';
import { viewsOf } from '../../lib/platform/db/tenants.ts';
import { newTenant } from '../support/tenant.ts';
import { count, elapsed, report } from './measure.ts';

const MEMBERS = Number(process.env.MEMBERS ?? 1_000_000);
/** After which the function begins no new batch. */
const INVOCATION_SECONDS = 150;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

/** A feed and an audience. `rowsIn` counts the members in a request. */
const CASES = {
  webhook: {
    mostRows: 1000,
    settings: (url) => ({ url, secret: 'env:APP', batch_size: 1000, consent: 'email' }),
    rowsIn: (body) => JSON.parse(body).data.profiles.length,
  },
  meta: {
    mostRows: 10_000,
    settings: (base_url) => ({ base_url, ad_account_id: 'act_1', access_token: 'env:APP' }),
    rowsIn: (body) => JSON.parse(new URLSearchParams(body).get('payload'))?.data.length ?? 0,
  },
};

export default async function activation(services) {
  for (const type of process.env.DESTINATIONS?.split(',') ?? Object.keys(CASES)) {
    const [small, large] = [await run(services, type, MEMBERS / 10), await run(services, type, MEMBERS)];
    const { first, change, idle, half } = large;
    const fewest = 2 * Math.ceil(half / CASES[type].mostRows);
    const title = `${type}, ${count(MEMBERS)} members, of whom ${count(half)} leave as ${count(half)} enter`;
    const once = { atMost: 1 };
    report(`${title}: rows, against the change`, count(change.rows), count(2 * half), change.rows / (2 * half), once);
    report('  requests, against the fewest allowed', change.requests, fewest, change.requests / fewest, once);
    for (const [sync, name] of Object.entries({ change: 'that sync', first: 'the first sync' })) {
      const [ours, baseline] = [large[sync], small[sync]];
      const shown = ({ peak, rest }) => `${count(peak)} MB (${count(rest)} at rest)`;
      const line = `  live memory in ${name}, against an audience a tenth the size`;
      report(line, shown(ours), shown(baseline), ours.peak / baseline.peak, { atMost: 1.25 });
    }
    const took = ({ seconds, invocations }) => `${seconds.toFixed(1)} s in ${invocations} invocation(s)`;
    console.log(`  time\n  first sync ${took(first)}; the change ${took(change)}; no change ${took(idle)}\n`);
  }
}

async function run(services, type, members) {
  let tally;
  const server = createServer(async (request, response) => {
    const rows = CASES[type].rowsIn(await text(request));
    if (rows > 0) {
      tally.rows += rows;
      // The engine is waiting for this answer, with all that it holds for the batch.
      if (tally.requests++ < 10 || tally.requests % 10 === 0)
        tally.seconds -= await elapsed(() => (tally.peak = Math.max(tally.peak, liveMegabytes())));
    }
    response.end('{"id":"1","data":[]}');
  });
  const tenant = await newTenant(services, {
    segments: { all: { where: { field: 'order_count', gte: 1 } } },
    destinations: { out: { type, segments: ['all'], ...CASES[type].settings(await listen(server, 0)) } },
  });
  const { platform, name } = tenant;
  const detail = { tenant: name, correlation_id: 'bench' };
  await updateSegments(platform, detail);

  async function sync() {
    const waiting = [{ ...detail, destination: 'out' }];
    platform.activateQueue = { send: async (message) => waiting.push(JSON.parse(message).detail) };
    tally = { rows: 0, requests: 0, invocations: 0, seconds: 0, peak: 0, rest: liveMegabytes() };
    for (const request of waiting) {
      const seconds = await elapsed(() => activate(platform, request, Date.now() + INVOCATION_SECONDS * 1000));
      tally.seconds += seconds;
      tally.invocations++;
      assert.equal((await tenant.get('/status')).destinations.out.error, null);
    }
    return tally;
  }

  const [views, half] = [viewsOf(name), Math.round(members / 200)];
  await populate(platform.db, views, members, half);
  const first = await sync();
  await platform.db.query(`
    delete from ${views}.segment_members where profile_id in (select ${ID} from generate_series(1, ${half}) as n);
    insert into ${views}.segment_members select 'all', ${ID}, now() from generate_series(${members + 1}, ${members + half}) as n`);
  const [change, idle] = [await sync(), await sync()];
  await close(server);
  const [{ held }] = (await tenant.get('/destinations/out')).audiences;
  assert.deepEqual([first.rows, held, idle.requests], [members, members, 0]);
  return { first, change, idle, half };
}

function liveMegabytes() {
  collectGarbage();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

/** Real ids are hashes too, so those who change are scattered through the tables. */
const ID = 'left(md5(n::text), 24)';

async function populate(db, views, members, outsiders) {
  await db.query(`
    set local search_path = ${views};
    insert into profiles (id, traits, trait_origins, name_words, order_count, total_spent, net_sales, orders_missing_rate,
      tier, email_consent, sms_consent)
    select ${ID}, jsonb_build_object('email', 'p' || n || '@example.com', 'first_name', 'Ann', 'last_name', 'Lee'),
      '[]', '', 1, 10, 10, 0, 'smb', 'subscribed', 'unknown'
    from generate_series(1, ${members + outsiders}) as n order by 1;
    insert into profile_ids (id, anchor, entry, profile_id) select id, id, 1, id from profiles;
    insert into identifiers select 'email', traits ->> 'email', id, now() from profiles;
    insert into segment_members select 'all', ${ID}, now() from generate_series(1, ${members}) as n order by 2`);
  await db.query('vacuum analyze');
}
