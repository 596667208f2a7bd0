import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import { sum } from '../../core/values/decimal.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { decimal } from '../../core/values/schemas.ts';
import { fixesOf, fixSchema } from '../../platform/files/fixes.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import type { Cleaned } from '../../sources/clean-record.ts';
import type { FileRecord } from '../../sources/file/record.ts';
import { readingSchema } from '../../sources/layouts/layout.ts';
import { replacedSchema } from './corrections/replaced.ts';
import { previewSchema } from './open-preview.ts';
import type { FilePlan } from './plan.ts';
import { effectsSchema } from './preview/effects.ts';
import { repeatSchema } from './repeats.ts';
import { unreadConsent } from './unread-consent.ts';
import { countedValueSchema, sumValues } from './values.ts';

const MAX_REJECTS = 1000;
const SAMPLES = 5;
const IGNORED: Record<string, string> = {
  total_row: 'a row of totals',
  status_ignored: 'an order whose status counts as ignored',
  test_mode: 'a payment in test mode',
  no_charge: 'a payment with no charge',
};

const fileReportSchema = z.object({
  ...readingSchema.omit({ v: true }).shape,
  file: z.string(),
  format: z.string(),
  layout: z.string(),
  rows: z.int(),
  other_columns: z.array(z.string()).describe('The columns of no field, and what becomes of them'),
  other_columns_as: z.enum(['traits', 'properties', 'unused']),
  depends_on: z
    .object({ dates: z.boolean(), decimal: z.boolean() })
    .describe('Whether any value depends on `dates`, and on `decimal`')
    .optional(),
});
export type FileReport = z.output<typeof fileReportSchema>;

/** An import's report. The optional fields include those that release 0.1.0's reports lack. */
export const reportSchema = z.object({
  dry_run: z.boolean(),
  files: z.array(fileReportSchema),
  skipped: z.array(z.string()).describe('What in a folder or an archive is not data'),
  counts: z
    .object({ rows: z.int(), records: z.int(), accepted: z.int(), ignored: z.int(), rejected: z.int() })
    .describe('records = accepted + ignored + rejected. An order of several rows is one record'),
  totals: z
    .record(z.string(), decimal)
    .describe('Of the accepted orders and payments, by currency, before refunds and cancellations'),
  spent: z.record(z.string(), decimal).optional().describe('What of that counts as spent'),
  warnings: z.record(z.string(), z.int()).describe('The number of records for each reason'),
  rejects: z.array(
    z.object({
      file: z.string(),
      lines: z.array(z.int()),
      code: z.string(),
      message: z.string(),
      fixes: z.array(fixSchema).optional(),
    }),
  ),
  repeats: z.array(repeatSchema.extend({ file: z.string() })).optional(),
  replaces: z.array(replacedSchema).optional().describe('The earlier imports that it replaces, or in a dry run would'),
  mends: z
    .int()
    .optional()
    .describe('How many rows that earlier imports rejected it brings in good order. They leave the dead letters'),
  samples: z.array(z.record(z.string(), z.unknown())).describe('Only in a dry run, since they are personal data'),
  preview: previewSchema.optional(),
  values: z.array(countedValueSchema).optional(),
  effects: effectsSchema.optional().describe('A dry run that accepts anything has one of these'),
  not_compared: z.string().optional(),
});
export type Report = z.output<typeof reportSchema>;

/** The report without the parts that show the file's own rows. */
export function forViewer({ preview: _, effects: __, values: ___, ...report }: Report): Report {
  return { ...report, samples: [] };
}

export function openReport(plans: FilePlan[], skipped: string[], dry_run: boolean): Report {
  const files = plans.map(
    ({ file, table, name, layout, rows, depends_on, reading: { v: _, ...reading } }): FileReport => {
      const other_columns = table.columns.filter((column) => !Object.values(reading.columns).includes(column));
      return {
        file,
        format: table.format,
        layout: name,
        rows,
        ...reading,
        other_columns,
        other_columns_as: layout.rest ?? 'unused',
        depends_on,
      };
    },
  );
  const counts = {
    rows: plans.reduce((all, { rows }) => all + rows, 0),
    records: 0,
    accepted: 0,
    ignored: 0,
    rejected: 0,
  };
  const warnings: Report['warnings'] = {};
  for (const [message, rows] of plans.flatMap((plan) => Object.entries(plan.warnings)))
    warnings[message] = (warnings[message] ?? 0) + rows;
  const repeats = plans.flatMap(({ file, repeats }) => repeats.map((repeat) => ({ file, ...repeat })));
  const all = sumValues(plans.flatMap((plan) => plan.values));
  const assumed = all.filter(({ basis, counts_as }) => basis === 'unknown' && counts_as);
  const values = dry_run ? all : assumed.length > 0 ? assumed : undefined;
  return { dry_run, files, skipped, counts, totals: {}, warnings, rejects: [], repeats, samples: [], values };
}

export function addOutcome(report: Report, read: FileRecord, { record, fault, rows: judged }: Cleaned): void {
  const { counts, totals, warnings, rejects, samples } = report;
  const { file, rows } = read;
  const warn = (message: string): void => {
    warnings[message] = (warnings[message] ?? 0) + 1;
  };
  counts.records++;
  if (fault) {
    const lines = rows.map(({ line }) => line);
    if (counts.rejected++ < MAX_REJECTS)
      rejects.push({ file, lines, code: fault.code, message: fault.message, fixes: fixesOf(fault) });
  } else if (record.outcome !== 'loaded') {
    counts.ignored++;
    const place = record.reason === 'total_row' && report.files.length === 1 ? ` on line ${rows[0]?.line}` : '';
    warn(`It is ignored: ${lookUp(IGNORED, record.reason) ?? record.reason}${place}.`);
  } else {
    counts.accepted++;
    if (
      rows.some(({ cells }) => Object.values(cells).some((cell) => typeof cell === 'string' && cell.includes('\uFFFD')))
    )
      warn('A cell has a character that could not be read. Check the encoding.');
    for (const message of unreadConsent(read)) warn(message);
    for (const { message } of judged.flatMap(({ broken }) => broken)) warn(message);
    const [order, payment] = [record.orders?.[0], record.payments?.[0]];
    const currency = (order ?? payment)?.currency;
    if (currency) totals[currency] = formatMoney(sum([totals[currency], order?.total ?? payment?.captured]), currency);
    if (report.dry_run && samples.length < SAMPLES) samples.push(sampleOf(record));
  }
}

function sampleOf({
  orders,
  payments,
  events,
  customers,
  order_lines,
  identifiers = [],
  traits = [],
  consents = [],
}: Facts): Record<string, unknown> {
  const { subject: _, as_of: __, ...thing } = (orders ?? payments ?? events ?? customers)?.[0] ?? {};
  const entries = [
    ...traits.map(({ id, value }) => [id, value && JSON.parse(value)]),
    ...identifiers.filter(({ type }) => type !== 'reference').map(({ type, value }) => [type, value]),
    ...consents.map(({ channel, state }) => [`${channel}_consent`, state]),
  ];
  const filled = (pairs: unknown[][]) =>
    Object.fromEntries(pairs.filter(([name, value]) => value != null && name !== 'cleared'));
  return filled([...Object.entries(thing), ['lines', order_lines?.length], ['person', filled(entries)]]);
}
