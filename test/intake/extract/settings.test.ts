import { expect, onTestFinished, test, vi } from 'vitest';
import { keepSchedule } from '../../../lib/app/local/schedules.ts';
import { selectStreams } from '../../../lib/intake/extract/catalog.ts';
import { scrubber } from '../../../lib/intake/extract/scrub.ts';
import { tapFailure } from '../../../lib/intake/extract/tap-failure.ts';
import { parseSchedule } from '../../../lib/sources/taps/schedule.ts';
import { tapExtract } from '../../../lib/sources/taps/settings.ts';

const MONDAY = new Date('2026-12-21T10:01:00Z');

test.each([
  ['rate(1 hour)', '2026-12-21T11:01'],
  ['rate(30 days)', '2027-01-20T10:01'],
  ['cron(0 3 * * ? *)', '2026-12-22T03:00'],
  ['cron(0/15 * ? * 2-6 *)', '2026-12-21T10:15'],
  ['cron(0 0 ? * 1 *)', '2026-12-27T00:00'],
  ['cron(0 0 ? * 6L *)', '2026-12-25T00:00'],
  ['cron(0 0 ? * 3#2 *)', '2027-01-12T00:00'],
  ['cron(0 0 1W JAN ? 2028)', '2028-01-03T00:00'],
  ...['rate(1 hours)', 'rate(2 hour)', 'rate(0 days)', '0 3 * * *', 'cron(0 3 * * * *)', 'cron(0 3 ? * 0 *)'].map(
    (bad) => [bad, undefined],
  ),
])('%s next fires at %s', (expression, next) => {
  expect(parseSchedule(expression)?.(MONDAY).toISOString().slice(0, 16)).toBe(next);
});

test('a local cron fires when its minute comes, and once', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2026-12-21T02:59:59.990Z') });
  onTestFinished(() => vi.useRealTimers());
  const [stopping, fire] = [new AbortController(), vi.fn()];
  const keeping = keepSchedule({ expression: 'cron(0 3 * * ? *)' }, stopping.signal, fire);
  expect(fire).not.toHaveBeenCalled();
  vi.setSystemTime(new Date('2026-12-24T12:00:00Z'));
  await vi.waitUntil(() => fire.mock.calls.length);
  stopping.abort();
  await keeping;
  expect(fire).toHaveBeenCalledOnce();
});

test.each([
  [{ memory: 1024 }, 'from 2048 to 8192'],
  [{ secrets: { password: 'hunter2' } }, 'never the secret itself'],
  [{ settings: { login: { password: 'env:KEY' } } }, 'Move that setting to secrets'],
  [{ streams: [] }, 'needs at least one'],
  [{ schedule: 'hourly' }, 'rate(1 hour)'],
])('%j is refused with the fix', (settings, fix) => {
  expect(tapExtract.safeParse({ tap: 'tap-club', ...settings }).error.issues[0].message).toContain(fix);
});

test('selection keeps long numbers and the fields that a tap would not give', () => {
  const field = (name, metadata) => ({ breadcrumb: ['properties', name], metadata });
  const metadata = JSON.stringify([field('id', {}), field('blob', { inclusion: 'unsupported' })]);
  const discovered = `{"streams": [{"stream": "a", "schema": {"maximum": 9223372036854775807}, "metadata": ${metadata}}, {"stream": "b"}]}`;
  const catalog = selectStreams(discovered, { a: { replication_key: 'id' } });
  expect(catalog).toContain('"maximum":9223372036854775807');
  expect(JSON.parse(catalog).streams.map((one) => one.metadata.map(({ metadata }) => metadata))).toMatchObject([
    [
      { selected: true, 'replication-method': 'INCREMENTAL', 'replication-key': 'id' },
      { selected: true },
      { selected: false },
    ],
    [{ selected: false }],
  ]);
  expect(() => selectStreams('usage: tap', undefined)).toThrow('catalog_flag');
});

test.each([
  ['is p@ss "word"', 'is ***'],
  ['{"a": "p@ss \\"word\\""}', '{"a": "***"}'],
  ['?a=p%40ss+%22word%22&b=p%40ss%20%22word%22', '?a=***&b=***'],
  ['near second-line', 'near ***'],
  ['with in/the/url', 'with ***'],
  ['Authorization: Bearer fetched-token', 'Authorization: Bearer ***'],
  ['skipping ann@example.com', 'skipping …'],
])('%s is logged as %s', (line, logged) => {
  expect(scrubber(['p@ss "word"', 'first-line\nsecond-line', 'postgres://me:in%2Fthe%2Furl@db/x'])(line)).toBe(logged);
});

test.each([
  [
    ['OperationalError: FATAL:  password authentication failed for user "me"', '(Background on this error at: x)'],
    'unauthorized',
  ],
  [['urllib.error.HTTPError: HTTP Error 401'], 'unauthorized'],
  [['WARNING 401 Unauthorized, refreshing the token', 'CRITICAL timed out'], 'tap_failed'],
  [['  File "tap.py", line 401, in unauthorized', 'KeyError: 401'], 'tap_failed'],
])('%j is %s', (tail, code) => {
  expect(tapFailure('tap-club', 1, tail).code).toBe(code);
});
