// Our own parsers, on valid input that has been cut, spliced and scribbled on.

import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { parseMailbox } from '../../lib/activation/destinations/ses/address.ts';
import { TributaryError } from '../../lib/core/errors.ts';
import { parseInstant } from '../../lib/core/values/time.ts';
import { readNumber } from '../../lib/core/values/written-number.ts';
import { readTime } from '../../lib/core/values/written-time.ts';
import { readBody, splitBatch } from '../../lib/intake/ingest/tracking-body.ts';
import { readBirthDate } from '../../lib/pipeline/matching/birth-date.ts';
import { jsonRows } from '../../lib/platform/files/json.ts';
import { parseSchedule } from '../../lib/sources/taps/schedule.ts';
import { parseMessage } from '../../lib/sources/taps/singer/messages.ts';
import { preview } from '../intake/imports/importing.ts';
import { workbook, zip } from '../platform/files/archives.ts';
import { testProperty } from '../support/properties.ts';
import { removeScratch, scratchFile } from '../support/scratch.ts';

afterAll(removeScratch);

const AWKWARD = [...'\0"\\,;:{}[]<>-+/*.e \n\r\uFEFF۱', '\\ud800', '99999', '__proto__', '9'.repeat(400)];

function spoiled(sample) {
  const insertion = fc.oneof(fc.constantFrom(...AWKWARD, ''), fc.uint8Array({ maxLength: 2 }));
  const edit = fc.tuple(fc.noBias(fc.nat()), fc.nat(3), insertion);
  function apply(bytes, [place, removed, inserted]) {
    const at = place % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + removed)]);
  }
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => edits.reduce(apply, Buffer.from(sample)));
}

/** `read` may refuse, but only with one of our own errors, which name a cause and a fix. */
function testSpoiled(name, cases, sample, read) {
  testProperty(`${name} that is spoiled is read or explained`, cases, [spoiled(sample)], async (bytes) => {
    try {
      await read(bytes);
    } catch (error) {
      if (!(error instanceof TributaryError)) throw error;
    }
  });
}

const CSV = 'email,first_name,created_at\nann@example.com,"Ann, B",2025-04-03 14:30\nbo@example.com,Bo,23.04.2025\n';
const PEOPLE = [
  { email: 'ann@example.com', address: { city: 'Leeds' } },
  { email: 'bo@example.com', tags: ['"]'] },
];

const FILES = [
  ['CSV', CSV],
  ['UTF-16', Buffer.from(`\uFEFF${CSV}`, 'utf16le')],
  ['JSON', JSON.stringify({ count: 2, customers: PEOPLE })],
  ['NDJSON', PEOPLE.map((one) => JSON.stringify(one)).join('\n')],
  ['gzip', gzipSync(CSV)],
  ['zip', zip({ 'people.csv': CSV })],
  [
    'xlsx',
    workbook([
      ['email', 'created_at'],
      ['ann@example.com', { date: 45750 }],
    ]),
  ],
];
for (const [format, sample] of FILES) testSpoiled(`a file of ${format}`, { quick: 20, long: 100 }, sample, preview);

const TEXTS = [
  [
    'a tracking batch',
    '{"context": {"ip": "::1"}, "batch": [{"type": "track", "writeKey": "k"}, "\\"]"]}',
    (bytes) => splitBatch(readBody(bytes)),
  ],
  [
    'a Singer message',
    '{"type": "RECORD", "stream": "people", "record": {"id": 1}}',
    (bytes) => parseMessage(`${bytes}`),
  ],
  ['a schedule', 'cron(0/15 7-9 ? JAN,MAR MON-FRI *)', (bytes) => parseSchedule(`${bytes}`)],
  ['a mailbox', '"Acme, Inc." <hello@example.com>', (bytes) => parseMailbox(`${bytes}`)],
  ['an instant', '2025-04-03T14:30:00.123+02:00', (bytes) => parseInstant(`${bytes}`)],
  ['a written time', '4/23/2025 2:30 PM', (bytes) => readTime(`${bytes}`, 'mdy', 'America/New_York')],
  ['a birth date', '23 April 1985', (bytes) => readBirthDate(`${bytes}`)],
  ['an amount', '($1,234.5e2)', (bytes) => readNumber(`${bytes}`, 'point')],
];
for (const [name, sample, read] of TEXTS) testSpoiled(name, { quick: 1000, long: 10_000 }, sample, read);

const PIECE = 2 ** 16;
const items = fc.array(fc.record({ text: fc.string({ unit: fc.constantFrom(...'"\\{}[], a😀') }) }));

testProperty(
  'a JSON list is cut into the items that JSON.parse finds, wherever a piece of the file ends',
  { quick: 50, long: 500 },
  [items, fc.nat(60)],
  async (list, before) => {
    const text = `[${' '.repeat(PIECE - before)}${JSON.stringify(list).slice(1)}`;
    const rows = await Array.fromAsync(jsonRows(scratchFile('data.json', text), 'utf-8', text));
    expect(rows.map(({ cells }) => cells)).toEqual(list);
  },
);
