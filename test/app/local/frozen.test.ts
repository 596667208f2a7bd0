// @module-tag long
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startFunctions } from '../../../lib/app/local/functions.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const service = createServer({ keepAliveTimeout: 600_000 }, (request, response) =>
  request.resume().on('end', () => response.end('{}')),
);
let serviceUrl;

beforeAll(async () => {
  serviceUrl = await listen(service, 0);
  await services.platform.db.query('create table calls (name text)');
});
afterAll(() => close(service));

/** The network between a function and a server. Its faults strike the connections that are open, and spare later ones. */
async function networkTo(url) {
  const links = [];
  const proxy = createTcpServer((near) => {
    const far = connect(new URL(url).port, '127.0.0.1');
    near.pipe(far).pipe(near);
    links.push({ near: near.on('error', () => {}), far: far.on('error', () => {}) });
  });
  const { port } = new URL(await listen(proxy, 0));
  onTestFinished(() => {
    proxy.close();
    for (const { near, far } of links) for (const socket of [near, far]) socket.destroy();
  });
  const cut = (then) => () => {
    for (const { near, far } of links) {
      near.unpipe(far);
      far.unpipe(near).destroy();
      then(near);
    }
  };
  return {
    url: Object.assign(new URL(url), { port }).href,
    links,
    reset: cut((near) => near.resetAndDestroy()),
    // As a NAT gateway does: it says nothing until the connection is next used.
    'reset on next use': cut((near) => near.once('data', () => near.resetAndDestroy()).resume()),
    dropped: cut((near) => near.resume()),
  };
}

async function start() {
  const [database, http] = await Promise.all([networkTo(services.platform.db.url), networkTo(serviceUrl)]);
  const handler = (name) => ({ handler: `test/app/local/frozen-handlers.${name}`, timeout: 60 });
  const { invoke, stop } = startFunctions(
    { functions: { use: handler('use'), hasTimerFired: handler('hasTimerFired') }, routes: [] },
    { ...process.env, DATABASE_URL: database.url, SERVICE_URL: http.url },
    () => {},
  );
  onTestFinished(stop);
  return { invoke, database, http };
}

const note = (name) => `insert into calls values ('${name}')`;
const countOf = async (name) => (await services.platform.db.query('select from calls where name = $1', [name])).length;

test.for(['reset', 'reset on next use', 'dropped'])(
  'connections %s while a function is frozen do not trouble its next invocation',
  async (fault) => {
    const { invoke, database, http } = await start();
    const uses = [['query', note(fault)], ['locked', note(fault)], ['query', note(fault)], ['sdk'], ['fetch']];
    const pid = await invoke('use', uses);

    process.kill(pid, 'SIGSTOP');
    for (const network of [database, http]) network[fault]();
    await sleep(1100);
    const next = invoke('use', uses);
    process.kill(pid, 'SIGCONT');

    expect(await next).toBe(pid);
    expect(await countOf(fault)).toBe(6);
  },
);

test('a connection that lived through the freeze is used again, and one that the server ended is not', async () => {
  const { invoke, database } = await start();
  const uses = [['query', "set application_name = 'frozen'"]];
  await invoke('use', uses);
  await sleep(200);
  await invoke('use', uses);
  expect(database.links).toHaveLength(1);

  await services.platform.db.query(
    "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'frozen'",
  );
  await sleep(200);
  await invoke('use', uses);
  expect(database.links).toHaveLength(2);
});

test('a statement whose answer is lost is not sent again', async () => {
  const { invoke, database } = await start();
  await invoke('use', [['query', 'select']]);
  const [{ near, far }] = database.links;
  far.unpipe(near);
  far.on('data', (bytes) => (bytes.includes('INSERT') ? near.resetAndDestroy() : near.write(bytes))).resume();

  await expect(invoke('use', [['query', note('once')]])).rejects.toThrow('ECONNRESET');
  expect(await countOf('once')).toBe(1);
});

test('locally too, an invocation starts before the timers that fell due since the last', async () => {
  const { invoke } = await start();
  await invoke('hasTimerFired', {});
  await sleep(1200);
  expect(await invoke('hasTimerFired', {})).toBe(false);
});
