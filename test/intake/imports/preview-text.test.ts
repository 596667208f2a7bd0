import { expect, test } from 'vitest';
import { compareByApi } from '../../../lib/app/cli/import-trial.ts';
import { importText } from '../../../lib/app/cli/text/imports.ts';
import { preview, SETTINGS } from './importing.ts';

const BERLIN = { ...SETTINGS, country: 'GB', currency: 'EUR', timezone: 'Europe/Berlin' };
const textOf = async (content, options) =>
  importText(await preview(content, options, 'data.csv', BERLIN)).replace(/ +/g, ' ');

test("orders are shown in the tenant's formats, with what counts as spent", async () => {
  const text = await textOf(
    `order_id;email;date;status;product;quantity;price
1;ann@example.com;03.12.2025;paid;Sencha;2;1.000,50
1;ann@example.com;03.12.2025;paid;Mate;1;4,00
2;bo@example.com;13.12.2025;cancelled;Mate;1;4,00`,
  );
  expect(text).toContain(
    '1 ann@example.com 3 Dec 2025, 00:00 paid €2,005.00 €2,005.00 2 × Sencha at €1,000.50, 1 × Mate at €4.00',
  );
  expect(text).toContain('status cancelled 1 Cancelled: not spent');
  expect(text).toContain('Total: 2009.00 EUR, of which 2005.00 counts as spent');
  expect(text).toContain('dates day first');
});

test('people are shown with their consent and traits, and repeated ids are warned of', async () => {
  const text = await textOf(
    'customer_id,email,name,dob,newsletter,unsubscribed\n7,ann@example.com,Ann,1990-04-03,yes,\n7,bo@example.com,Bo,,yes,yes',
  );
  expect(text).toContain('Ann ann@example.com customer ID: 7 email: subscribed birth date: 3 Apr 1990');
  expect(text).toContain('Bo bo@example.com customer ID: 7 email: unsubscribed');
  expect(text).toContain('Warning, for data.csv: In "customer_id"');
  expect(text).not.toContain('dates day first');
});

test('with no stack, a dry run says that it could not compare', async () => {
  const report = { ...(await preview('email\nann@example.com')), ...(await compareByApi({ url: '' })()) };
  expect(importText(report)).toContain("It could not be compared with the tenant's data. No stack is running.");
});
