import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import { type Decimal, subtract, sum } from '../../core/values/decimal.ts';
import type { Cleaned } from '../../sources/clean-record.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { effectsSchema } from './preview/effects.ts';
import {
  eventLook,
  eventLookSchema,
  orderLook,
  orderLookSchema,
  personLook,
  personLookSchema,
  spentIn,
} from './preview/looks.ts';
import { openSampler, personOf, type Sample } from './preview/sample.ts';
import type { Report } from './report.ts';

const LOOKS = 5;

/** The first few people, orders and events of a file, and the tenant's conventions for showing them. */
export const previewSchema = z.object({
  country: z.string().optional(),
  timezone: z.string(),
  currency: z.string(),
  people: z.array(personLookSchema),
  orders: z.array(orderLookSchema),
  events: z.array(eventLookSchema),
});
export type Preview = z.output<typeof previewSchema>;

export const comparisonSchema = z.union([
  z.object({ effects: effectsSchema }),
  z.object({ not_compared: z.string().describe('A sentence that says why') }),
]);
export type Comparison = z.output<typeof comparisonSchema>;

/** Finds what the sample would do to the tenant. Never throws, since a preview is useful without the comparison. */
export type Compare = (sample: Sample) => Promise<Comparison>;

export interface PreviewBuilder {
  add(cleaned: Cleaned): void;
  /** Call this after the report's `replaces` has been set. */
  finish(): Promise<void>;
}

/** Fills in a report's `spent`, and in a dry run its `preview` and its `effects`. */
export function openPreview(report: Report, settings: TenantSources, compare?: Compare): PreviewBuilder {
  const { country, timezone, currency } = settings;
  const preview: Preview = { country, timezone, currency, people: [], orders: [], events: [] };
  const spent: Record<string, Decimal> = {};
  const [shown, sampler] = [new Set<string>(), openSampler()];
  let last: { subject: string; currency: string; amount: Decimal } | undefined;

  function addSpent({ record }: Cleaned): void {
    const { subject, currency } = record.orders?.[0] ?? record.payments?.[0] ?? {};
    if (!subject || !currency) return;
    // The versions of an order that is in several files come one after another, and the last stands.
    if (last?.subject === subject) spent[last.currency] = subtract(spent[last.currency] ?? '0', last.amount);
    last = { subject, currency, amount: spentIn(record, settings) };
    spent[currency] = sum([spent[currency], last.amount]);
  }

  function show({ record }: Cleaned): void {
    const { people, orders, events } = preview;
    // Two rows of customers are both shown, even if they are one person.
    const who = people.length < LOOKS && (record.customers && !record.orders ? `${record.line}` : personOf(record));
    if (who && !shown.has(who) && record.identifiers?.some(({ value }) => value)) {
      shown.add(who);
      people.push(personLook(record));
    }
    const order = orders.length < LOOKS && orderLook(record, settings);
    if (order) orders.push(order);
    const event = events.length < LOOKS && eventLook(record);
    if (event) events.push(event);
  }

  return {
    add(cleaned) {
      if (cleaned.record.outcome !== 'loaded') return;
      addSpent(cleaned);
      if (!report.dry_run) return;
      show(cleaned);
      if (compare) sampler.add(cleaned.record, () => JSON.stringify(cleaned.envelope));
    },

    async finish() {
      report.spent = Object.fromEntries(
        Object.entries(spent).map(([code, amount]) => [code, formatMoney(amount, code)]),
      );
      if (!report.dry_run) return;
      report.preview = preview;
      const sample = { ...sampler.sample, replaces: report.replaces?.map(({ id }) => id) ?? [] };
      if (compare && report.counts.accepted > 0) Object.assign(report, await compare(sample));
    },
  };
}
