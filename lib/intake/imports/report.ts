import { formatMoney } from '../../core/values/currency.ts';
import { sum } from '../../core/values/decimal.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { type Fix, fixesOf } from '../../platform/files/fixes.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import type { Cleaned } from '../../sources/clean-record.ts';
import type { FileRecord } from '../../sources/file/record.ts';
import type { Reading } from '../../sources/layouts/layout.ts';
import type { Preview } from './open-preview.ts';
import type { Plan } from './plan.ts';
import type { Effects } from './preview/effects.ts';
import type { Repeat } from './repeats.ts';
import { unreadConsent } from './unread-consent.ts';
import { type CountedValue, sumValues } from './values.ts';

const MAX_REJECTS = 1000;
const SAMPLES = 5;
const IGNORED: Record<string, string> = {
  total_row: 'a row of totals',
  status_ignored: 'an order whose status counts as ignored',
  test_mode: 'a payment in test mode',
  no_charge: 'a payment with no charge',
};

export interface FileReport extends Omit<Reading, 'v'> {
  file: string;
  format: string;
  layout: string;
  rows: number;
  /** The columns of no field, and what becomes of them. */
  other_columns: string[];
  other_columns_as: 'traits' | 'properties' | 'unused';
  depends_on?: Plan['depends_on'];
}

/** What is optional was not in the reports of release 0.1.0. */
export interface Report {
  dry_run: boolean;
  files: FileReport[];
  /** What in a folder or an archive is not data. */
  skipped: string[];
  /** records = accepted + ignored + rejected. An order of several rows is one record. */
  counts: Record<'rows' | 'records' | 'accepted' | 'ignored' | 'rejected', number>;
  /** Of the accepted orders and payments, by currency, before refunds and cancellations. */
  totals: Record<string, string>;
  /** What of that counts as spent. */
  spent?: Record<string, string>;
  /** The number of records for each reason. */
  warnings: Record<string, number>;
  rejects: { file: string; lines: number[]; code: string; message: string; fixes?: Fix[] }[];
  repeats?: (Repeat & { file: string })[];
  /** The earlier imports that it replaces, or in a dry run would. */
  replaces?: { id: string; file: string; created_at: string }[];
  /** How many rows that earlier imports rejected it brings in good order. They leave the dead letters. */
  mends?: number;
  /** Only in a dry run, since they are personal data. */
  samples: Record<string, unknown>[];
  preview?: Preview;
  values?: CountedValue[];
  /** A dry run that accepts anything has one of these. */
  effects?: Effects;
  not_compared?: string;
}

/** Without what shows the file's own rows. */
export function forViewer({ preview: _, effects: __, values: ___, ...report }: Report): Report {
  return { ...report, samples: [] };
}

export function openReport(plans: Plan[], skipped: string[], dry_run: boolean): Report {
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
