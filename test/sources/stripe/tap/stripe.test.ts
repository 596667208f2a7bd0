import { expect, test } from 'vitest';
import { sourceSettings } from '../../../../lib/sources/registry.ts';
import { charge, day, stripe } from '../../../support/webhooks.ts';
import { runTap } from '../../taps/running.ts';
import { startStripe } from './api.ts';

const KEY = 'rk_live_hush';
const epoch = (date, seconds) => Date.parse(day(date, seconds)) / 1000;
const idsOf = ({ records }) => records.map(({ id }) => id);
const eventAt = (id, at, object = charge('ch_0', null, 1)) => JSON.parse(stripe('updated', object, at, { id }).body);

async function connected(charges = 0) {
  const api = await startStripe(KEY);
  // Seven to a second, so that pages end within one.
  for (let n = 0; n < charges; n++) api.lists.charges.push(charge(`ch_${n}`, null, 1, { created: epoch(1, n / 7) }));
  const settings = { type: 'stripe', api: { secret: 'env:KEY', url: api.url } };
  return { api, run: (at, options) => runTap(settings, at, { secret: async () => KEY, ...options }) };
}

test('lists everything once, and then follows events with an overlap', async () => {
  const { api, run } = await connected(250);
  api.lists.subscriptions.push({ object: 'subscription', id: 'sub_1', status: 'canceled', created: epoch(1) });
  const first = await run(day(2));
  expect(first.records).toHaveLength(251);
  expect(first.records).toEqual(expect.arrayContaining([...api.lists.charges, ...api.lists.subscriptions]));

  api.requests.length = 0;
  api.lists.events.push(
    ...[eventAt('seen', day(2, -1000)), eventAt('late', day(2, -60)), eventAt('new', day(3))],
    eventAt('unwanted', day(3), { object: 'payout' }),
  );
  expect(idsOf(await run(day(4), first))).toEqual(['new', 'late']);
  expect(api.requests).toEqual(['events']);
});

test('lists afresh once events may have expired, and lists a stream that is added', async () => {
  const { api, run } = await connected(1);
  api.lists.customers.push({ id: 'cus_1', created: epoch(1) }, { id: 'cus_old', created: epoch(-9) });
  const first = await run(day(2), { streams: ['charges'] });
  expect(idsOf(first)).toEqual(['ch_0']);
  expect(idsOf(await run(day(30), { state: first.state, start_date: '2026-03-01' }))).toEqual(['cus_1']);
  expect(idsOf(await run(day(32), { state: first.state, streams: ['charges'] }))).toEqual(['ch_0']);
});

test('misses nothing when it is killed after every page', async () => {
  const { api, run } = await connected(250);
  for (let n = 0; n < 250; n++) api.lists.events.push(eventAt(`evt_${n}`, day(1, n / 7)));
  const ids = [];
  let state;
  for (let round = 0; round < 9; round++) {
    const output = await run(day(2, round), { state, streams: ['charges'], stopAfter: 1 });
    ids.push(...idsOf(output));
    state = output.state;
  }
  expect(new Set(ids).size).toBe(500);
  expect(ids.length).toBeLessThan(550);
  expect(state.streams.charges.events_until).toBeGreaterThan(epoch(2));
});

test('waits out 429, 5xx and a lost connection, and gives up in the end', async () => {
  const { api, run } = await connected(1);
  const faults = [[429, {}, { 'retry-after': '7' }], [503, {}], 'drop'];
  api.intercept = () => faults.shift();
  const { records, waits } = await run(day(2));
  expect(records).toHaveLength(1);
  expect(waits).toEqual([
    7000,
    expect.toSatisfy((ms) => ms >= 2000 && ms < 3000),
    expect.toSatisfy((ms) => ms >= 4000),
  ]);

  api.intercept = () => [500, {}];
  await expect(run(day(2))).rejects.toThrow('Stripe answered 500, on the last of 6 attempts.');
  const stop = new AbortController();
  await expect(run(day(2), { signal: stop.signal, sleep: async () => stop.abort() })).rejects.toThrow(/aborted/);
});

test.each([
  ['unauthorized', 'may not read /v1/customers', [403, {}]],
  ['unavailable', 'asked for 3600 s', [429, {}, { 'retry-after': '3600' }]],
  ['unavailable', 'no way to reach it', [200, { data: [], has_more: true }]],
  ['invalid_answer', 'Check api.url', [200, 'a page']],
  ['redirected', 'not followed', [302, {}, { location: '/v1/charges' }]],
])('fails as %s: %s', async (code, words, reply) => {
  const { api, run } = await connected();
  api.intercept = () => reply;
  await expect(run(day(2))).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
});

test('refuses an expired key without quoting it, a state of another format, and settings with no way in', async () => {
  const { api, run } = await connected();
  await expect(run(day(2), { state: { v: 2 } })).rejects.toMatchObject({ code: 'invalid_state' });
  api.key = 'rk_live_next';
  await expect(run(day(2))).rejects.toMatchObject({
    code: 'unauthorized',
    message: expect.not.stringContaining('hush'),
  });
  expect(() => sourceSettings.parse({ type: 'stripe' })).toThrow('needs secrets for webhooks');
  expect(() => sourceSettings.parse({ type: 'stripe', secrets: ['env:A'], extract: {} })).toThrow('needs api');
});
