import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { preview, previewPath } from '../../intake/imports/importing.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { workbook, zip } from './archives.ts';

const HEADER = 'order_id,customer_id,first_name,date,total';
const CSV = `${HEADER}\n1,14850,Zoë,2025-04-03,1234.56\n2,7,Al,2025-04-23 14:30,-0.25\n`;
const OBJECTS = [
  { orderId: 1, customer: { id: 14850, first_name: 'Zoë' }, date: '2025-04-03', total: 1234.56, note: '"],{' },
  { orderId: 2, customer: { id: '7', first_name: 'Al' }, date: '2025-04-23T18:30:00Z', total: '-0.25' },
];
const EXPECTED = [
  {
    id: '1',
    placed_at: '2025-04-03T04:00:00.000Z',
    currency: 'USD',
    total: '1234.56',
    person: { user_id: '14850', first_name: 'Zoë' },
  },
  {
    id: '2',
    placed_at: '2025-04-23T18:30:00.000Z',
    currency: 'USD',
    total: '-0.25',
    person: { user_id: '7', first_name: 'Al' },
  },
];

test.each([
  ['clean', CSV],
  ['with a byte-order mark and CRLF', `\uFEFF${CSV.replaceAll('\n', '\r\n')}`],
  ['in UTF-16 with tabs', Buffer.from(`\uFEFF${CSV.replaceAll(',', '\t')}`, 'utf16le')],
  ['in Windows-1252 with CR', Buffer.from(CSV.replaceAll('\n', '\r'), 'latin1')],
  ['gzipped', gzipSync(CSV)],
  ['zipped', zip({ 'a/orders.csv': CSV, '__MACOSX/a/._orders.csv': 'x' })],
  ['with a title, gaps and a repeated header', `Sales, by order, 2025, all, shops, final\n\n${CSV},,,,\n${HEADER}\n`],
  [
    'by a German spreadsheet',
    'sep=;\nOrder ID;KUNDENNUMMER;Vorname;Datum;Betrag\n1;14850,0;Zoë;03.04.2025;1.234,56 $\n2;7;Al;23.04.2025 14:30;-0,25 $',
  ],
  ['by an American one', `${HEADER}\n'1,14850.0,Zoë,4/3/2025,"$1,234.56"\n="2",7.0, Al ,4/23/2025 2:30 PM,($0.25)`],
  ['in Persian and Arabic digits', `${HEADER}\n۱,۱۴۸۵۰,Zoë,۲۰۲۵/۰۴/۰۳,۱٬۲۳۴٫۵۶\n٢,٧,Al,23 April 2025 ١٤:٣٠,−٠٫٢٥`],
  ['as JSON', JSON.stringify(OBJECTS, null, 2)],
  ['as wrapped JSON', JSON.stringify({ count: 2, orders: OBJECTS })],
  [
    'as JSON on one long line',
    `{"orders": ${JSON.stringify(OBJECTS).replace('},{"orderId', `},${' '.repeat(2 ** 24)}{"orderId`)}}`,
  ],
  ['as NDJSON', OBJECTS.map((one) => JSON.stringify(one)).join('\n')],
  [
    'as a workbook',
    workbook([
      ['Sales'],
      [],
      ['order_id', 'note', 'customer_id', 'first_name', 'date', 'total'],
      [1, undefined, 14850, 'Zoë', { date: 45750 }, 1234.5600000000002],
      [2, 'x', '7', 'Al', { date: 45770.604166666664 }, -0.25],
    ]),
  ],
])('a file saved %s gives the same orders', async (_name, content) => {
  const { samples, rejects } = await preview(content);
  expect({ samples, rejects }).toEqual({ samples: EXPECTED, rejects: [] });
});

test('Parquet keeps long ids, decimals and zones exact', async () => {
  const path = join(scratchFolder(), 'part[1].parquet');
  const row = `820982911946154508 as order_id, 'a@example.com' as email, timestamptz '2025-04-03 10:00:00+02' as date,
    99999999999999.125::decimal(19, 3) as total`;
  await withWorkspace((duck) => duck.run(`copy (select ${row}) to '${path}'`));
  expect((await previewPath(path)).samples).toMatchObject([
    { id: '820982911946154508', placed_at: '2025-04-03T08:00:00.000Z', total: '99999999999999.125' },
  ]);
});

test('another code page is refused until it is named', async () => {
  const rows = Array.from(
    { length: 30 },
    (_, at) => `${at},Александра,${['Петрова', 'Соколова', 'Простова', 'Ковальская', 'Новикова'][at % 5]}`,
  );
  const bytes = iconv.encode(['id,first_name,last_name', ...rows].join('\n'), 'windows-1251');
  await expect(preview(bytes)).rejects.toThrow('see line 2. Name its encoding, perhaps windows-1251');
  expect((await preview(bytes, { encoding: 'windows-1251' })).samples[0].person.first_name).toBe('Александра');
  await expect(preview(iconv.encode('id,name\n1,Łukasz', 'windows-1250'))).rejects.toMatchObject({
    fixes: [{ option: 'encoding' }],
  });
});

test.each([
  ['', 'is empty'],
  [`${CSV}3,"8,Cy,2025-04-03,1\n4,9,Di,2025-04-03,1`, 'has a quote on line 4 that is never closed'],
  [gzipSync(CSV).subarray(0, 30), 'is damaged'],
  [workbook([['email']]).subarray(0, 200), 'is damaged'],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'is an old or locked Excel workbook'],
  ['PAR1 and no more', 'is not a Parquet file'],
  [JSON.stringify(OBJECTS).slice(0, -1), 'ends within the JSON'],
  [JSON.stringify({ orders: OBJECTS, more: OBJECTS }), 'has more objects after its list'],
])('a file that cannot be read is explained (%#)', async (content, message) => {
  await expect(preview(content)).rejects.toThrow(`data.csv ${message}`);
});

test("in a folder, one file's dates settle the others', and an order split over two is refused", async () => {
  const folder = scratchFolder();
  const save = (name, row) => writeFileSync(join(folder, name), `invoice,email,date,price\n${row}`);
  save('a.csv', '1,a@example.com,03/04/2025,5');
  save('b.csv', '2,a@example.com,23/04/2025,5');
  save('notes.pdf', '');
  const { samples, skipped } = await previewPath(folder);
  expect([samples.map(({ placed_at }) => placed_at.slice(0, 10)), skipped]).toEqual([
    ['2025-04-03', '2025-04-23'],
    ['notes.pdf'],
  ]);
  save('c.csv', '2,a@example.com,23/04/2025,6');
  await expect(previewPath(folder)).rejects.toThrow('see line 2 of b.csv and line 2 of c.csv');
});
