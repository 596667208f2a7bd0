import { expect, test } from 'vitest';
import { SOURCES } from '../../support/tenant.ts';
import { plan, preview, SETTINGS } from './importing.ts';

const csv = (...lines) => lines.join('\n');
const lines = (...rows) =>
  csv('Order;Date;Email;Article;Amount', ...rows.map((row) => row.replace(';', ';2026-03-02;a@example.com;')));

test('two articles at one amount are a question, and either answer stands', async () => {
  const text = lines('1;Cup;4,50', '1;Saucer;4,50', '2;Pot;20,00');
  const { error } = await plan(text);
  expect(error.message).toContain('lines 2 and 3');
  const answers = error.fixes.map(({ field, value }) => preview(text, { map: { [field]: value } }));
  expect((await Promise.all(answers)).map(({ totals }) => totals.USD)).toEqual(['29.00', '24.50']);
});

test("an amount is the order's without asking once three orders repeat theirs, unless others do not", async () => {
  const rows = [1, 2, 3].flatMap((order) => [`${order};Cup;${order}0`, `${order};Pot;${order}0`]);
  expect((await preview(lines(...rows))).totals).toEqual({ USD: '60.00' });
  expect((await plan(lines(...rows, '4;Cup;5', '4;Pot;6'))).error.code).toBe('ambiguous_file');
});

test('a title is not the header, even where no heading is known, and a form is shown the lines', async () => {
  const text = csv('Takings, March;;;', ';;;', 'Ref;When;Who;Gross', 'A1;23.03.2026;a@example.com;10,00');
  const { error, headings } = await plan(text);
  expect(error.code).toBe('unknown_layout');
  expect(headings).toMatchObject([
    {
      header_row: 3,
      columns: ['Ref', 'When', 'Who', 'Gross'],
      lines: [{ number: 1 }, { number: 3 }, { number: 4, cells: ['A1', '23.03.2026', 'a@example.com', '10,00'] }],
      examples: { Who: ['a@example.com'] },
      mappings: { orders: { email: 'Who' } },
    },
  ]);
  expect((await preview(text, { as: 'orders', map: { date: 'When', total: 'Gross' } })).totals).toEqual({
    USD: '10.00',
  });
  expect((await plan(text, { header_row: 1 })).headings[0].columns).toEqual(['Takings, March']);
  expect((await plan(text, { header_row: 2 })).error.fixes).toEqual([{ option: 'header_row' }]);
  const renamed = await preview(text, { header_row: 3, header: ['order', 'date', 'email', 'total'] });
  expect(renamed.counts).toMatchObject({ rows: 1, accepted: 1 });
});

test.each([{}, { header_row: 0 }])('a file with no header keeps its first row (%j)', async (options) => {
  const text = csv('a@example.com,2026-03-02,5,Mobile', 'b@example.com,2026-03-03,7,Desk');
  const map = { email: 'Column 1', date: 'Column 2', total: 'Column 3' };
  expect((await plan(text, options)).headings).toMatchObject([{ header_row: 0, columns: { length: 4 } }]);
  expect((await preview(text, { ...options, map })).totals).toEqual({ USD: '12.00' });
});

test("German receipts and Google's contacts need no options", async () => {
  const receipts = csv('Kasse 2;;;', 'Belegnummer;Belegdatum;Kunde;Summe', 'K7;23.03.2026;a@example.com;8,50');
  expect((await preview(receipts)).samples).toMatchObject([
    { id: 'K7', total: '8.50', person: { email: 'a@example.com' } },
  ]);
  const contacts = csv(
    'First Name,E-mail 1 - Label,E-mail 1 - Value,Phone 1 - Value',
    'Al,* Home,a@example.com ::: b@example.com,+1 415-555-0132',
  );
  expect((await preview(contacts)).samples).toMatchObject([
    { person: { email: 'a@example.com', phone: '+14155550132' } },
  ]);
});

test('a file that fits without the further headings is read as before, with a warning', async () => {
  const [{ columns, warnings }] = (await plan('Beleg,email,date,total\nK7,a@example.com,2026-03-02,5')).plans;
  expect([columns.order_id, Object.keys(warnings)]).toEqual([
    undefined,
    [expect.stringContaining('looks like the order id')],
  ]);
});

test("an accountant's dashes are amounts, and a row of totals is no order and no customer", async () => {
  const rows = ['1;2026-03-02;a@example.com; -   € ', '2;2026-03-02;a@example.com;20,- €'];
  for (const closing of ['Total;;;20,00 €', ';;Summe:;20,00 €']) {
    const { counts, totals } = await preview(csv('order;date;email;total', ...rows, closing));
    expect({ counts, totals }).toMatchObject({ counts: { accepted: 2, ignored: 1 }, totals: { EUR: '20.00' } });
  }
  const { counts, samples } = await preview(csv('id,company,Seats', '7,Total,3', 'Total,,3'));
  expect([counts.ignored, samples.map(({ id }) => id)]).toEqual([1, ['7']]);
});

test.each([
  [
    csv(
      'customer_id,email,name',
      '10115,a@example.com,',
      '10115,,Al',
      '10115,b@example.com,',
      '7,c@example.com,Cy',
      '7,C@example.com,',
    ),
    [{ field: 'customer_id', ids: 1, rows: 3, lines: [2, 4] }],
  ],
  [
    csv('order,email,date,total', '1,a@example.com,2026-03-02,5', '1,a@example.com,2026-03-02,5'),
    [{ field: 'order_id' }],
  ],
  [
    csv('order,email,date,price', '1,a@example.com,2026-03-02,5', '1,a@example.com,2026-03-09,5'),
    [{ field: 'order_id' }],
  ],
  [csv('order,email,date,price', '1,a@example.com,2026-03-02,5', '1,,2026-03-02,6'), []],
  [csv('id,user_id,event,time', '1,7,Played,2026-03-02', '1,7,Paused,2026-03-02'), [{ field: 'event_id', rows: 2 }]],
])('ids that repeat are counted (%#)', async (text, repeats) => {
  expect((await plan(text)).plans[0].repeats).toMatchObject(repeats);
});

test.each([
  [['1.200', '15,5', '3'], [1200, 15.5, 3], 0],
  [['1,200.50', '1.5E+03', 'lots'], [1200.5, 1500, 'lots'], 0],
  [['1\u00a0200', '7E+00'], [1200, 7], 0],
  [['1.200', '7'], [1.2, 7], 1],
  [['192.168.100.200', '612 345 678', '007'], ['192.168.100.200', '612 345 678', '007'], 0],
])('the traits %j are %j', async (cells, values, warned) => {
  const text = csv('id;points', ...cells.map((cell, at) => `${at + 1};${cell}`));
  expect((await preview(text)).samples.map(({ person }) => person.points)).toEqual(values);
  expect(Object.keys((await plan(text)).plans[0].warnings)).toHaveLength(warned);
});

test('a birthday with a short year is in the past', async () => {
  const { samples } = await preview(csv('id,birthday', '1,17.04.61', '2,17.04.03'));
  expect(samples.map(({ person }) => person.birth_date)).toEqual(['1961-04-17', '2003-04-17']);
});

test('a plan says whether the order of its dates and its decimal mark matter', async () => {
  const dependsOn = async (cells) => (await plan(`email;date;total\na@example.com;${cells}`)).plans[0].depends_on;
  expect(await dependsOn('2026-03-02;5')).toEqual({ dates: false, decimal: false });
  expect(await dependsOn('23.03.2026;5,50')).toEqual({ dates: true, decimal: true });
});

test('a form is offered the sources of an export that is refused for want of one', async () => {
  const settings = { sources: { ...SETTINGS.sources, outlet: SOURCES.shop } };
  const { error, headings } = await plan(
    'Email,Accepts Marketing,Tax Exempt\na@example.com,yes,no',
    {},
    'a.csv',
    settings,
  );
  expect([error.fixes, headings[0].sources]).toEqual([[{ option: 'into' }], ['shop', 'outlet', 'files']]);
});

test('a file of no known layout is offered only the options that its format has', async () => {
  const offered = async (content, name) => (await plan(content, {}, name)).error.fixes.map(({ option }) => option);
  expect(await offered('{"a":1}\n{"a":2}', 'log.json')).toEqual(['as', 'map']);
  expect(await offered('a,b\n1,2')).toEqual(['as', 'map', 'header_row']);
});
