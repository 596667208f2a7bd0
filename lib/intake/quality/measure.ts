import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { QualitySettings } from '../../records/rules/settings.ts';
import type { Cleaned } from '../../sources/clean-record.ts';
import { tableOf } from '../../sources/registry.ts';
import { checkResultSchema, isTimely, type RunningCheck, ratio, startCheck } from './checks.ts';

const warningSchema = z.object({
  table: z.string(),
  rule: z.string(),
  records: z.int(),
});

/** The quality of a source's records in a run, as counts and names only, so that it may be stored and shown. */
export const measurementSchema = z.object({
  size: z.int(),
  quarantined: z.int(),
  flawless: z.int().describe('Records that are not quarantined and break no rule'),
  score: z.number().nullable(),
  timeliness: z
    .number()
    .nullable()
    .describe('The share of rows that arrived within the freshness target of their own time'),
  warnings: z.array(warningSchema),
  checks: z.array(checkResultSchema),
});
export type Measurement = z.output<typeof measurementSchema>;

export interface Meter {
  see(cleaned: Cleaned): void;
  /** Makes a table's checks apply even if the table gets no rows. */
  expect(table: string): void;
  read(): Measurement;
}

/** Measures one source's records in a run of any length, in bounded memory. */
export function openMeter({ sources, alerts }: Tenant, source: string): Meter {
  const settings = lookUp(sources, source);
  const tables = new Map<string, { checks: RunningCheck[]; warnings: Map<string, number> }>();
  let [size, quarantined, flawless, dated, timely] = [0, 0, 0, 0, 0];

  function open(name: string): { checks: RunningCheck[]; warnings: Map<string, number> } {
    const table = settings && tableOf(settings, name);
    const { checks = [] } = table ?? lookUp<QualitySettings | undefined>(settings?.tables ?? {}, name) ?? {};
    const key = table?.primary_key ?? ['id'];
    const opened = { checks: checks.map((check) => startCheck(name, check, key)), warnings: new Map() };
    tables.set(name, opened);
    return opened;
  }

  return {
    see({ envelope, rows, fault }) {
      const received_at = envelope?.received_at ?? '';
      let isFlawless = !fault;
      // A warning counts only for a record that was let through, and only once however many of its rows earned it.
      const warned = new Set<string>();
      for (const row of rows) {
        const { checks, warnings } = tables.get(row.table) ?? open(row.table);
        for (const check of checks) check.see(row, received_at);
        for (const { id, severity } of row.broken) {
          isFlawless = false;
          if (severity !== 'warning' || fault || warned.has(`${row.table} ${id}`)) continue;
          warned.add(`${row.table} ${id}`);
          warnings.set(id, (warnings.get(id) ?? 0) + 1);
        }
        dated++;
        if (isTimely(row, received_at, alerts.freshness_minutes)) timely++;
      }
      size++;
      if (fault) quarantined++;
      if (isFlawless) flawless++;
    },

    expect: (table) => tables.get(table) ?? open(table),

    read: () => ({
      size,
      quarantined,
      flawless,
      score: ratio(flawless, size),
      timeliness: ratio(timely, dated),
      warnings: [...tables].flatMap(([table, { warnings }]) =>
        [...warnings].map(([rule, records]) => ({ table, rule, records })),
      ),
      checks: [...tables.values()].flatMap(({ checks }) => checks.map((check) => check.result())),
    }),
  };
}
