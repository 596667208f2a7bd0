import { z } from 'zod';
import type { Range } from '../../analytics/reports/periods.ts';
import { among, bought, firstOrdered, ordered, wasRefunded } from '../../analytics/reports/rules.ts';
import { type Rule, ruleSchema } from '../../records/segments/rule.ts';
import type { SegmentContext } from '../segments/preview.ts';
import { type Anomaly, anomalySchema } from './anomalies.ts';
import { previewInTime } from './audiences.ts';
import { type Drivers, productDriverSchema, segmentDriverSchema } from './drivers.ts';
import type { Figure } from './figures.ts';

/** The people behind an anomaly, or behind one of its drivers. A count is null if there was no time to make it. */
const behindSchema = z
  .object({
    people: z.int().nullable().describe('With rules=true: those who did it on the unusual days'),
    absent: z
      .int()
      .nullable()
      .describe('Only for a fall in sales or orders: those who did it in the usual days, and not on the unusual ones'),
    rules: z.object({ people: ruleSchema, absent: ruleSchema.optional() }),
  })
  .partial();
export type PeopleBehind = z.output<typeof behindSchema>;

export const peopledAnomalySchema = anomalySchema.extend({
  ...behindSchema.shape,
  products: z.array(productDriverSchema.extend(behindSchema.shape)),
  segments: z.array(segmentDriverSchema.extend(behindSchema.shape)),
});
export type PeopledAnomaly = z.output<typeof peopledAnomalySchema>;

const DID: Record<Figure, (range: Range) => Rule> = {
  gross_sales: ordered,
  orders: ordered,
  new_customers: firstOrdered,
  refunded: wasRefunded,
};

/** No count is begun after this much time has passed. */
const COUNTING_MS = 4000;

/** Adds to each anomaly and driver the number of people behind it, and the rule that finds them. */
export async function withPeople(
  segmenter: SegmentContext,
  anomalies: (Anomaly & Drivers)[],
  { segment, usual }: { segment?: string; usual: Range },
): Promise<PeopledAnomaly[]> {
  const deadline = performance.now() + COUNTING_MS;
  // Counts are cached, since sales and orders tend to be unusual on the same days, and then have the same people.
  const counts = new Map<string, number | null>();
  async function count(rule: Rule): Promise<number | null> {
    const key = JSON.stringify(rule);
    if (!counts.has(key) && performance.now() < deadline) {
      counts.set(key, (await previewInTime(segmenter, rule, 0))?.count ?? null);
    }
    return counts.get(key) ?? null;
  }

  return Array.fromAsync(anomalies, async (anomaly) => {
    async function behind(did: (range: Range) => Rule, ...narrowed: Rule[]): Promise<PeopleBehind> {
      const people = among(segment, ...narrowed, did(anomaly));
      const present = { people: await count(people), rules: { people } };
      if (anomaly.direction === 'up' || anomaly.figure === 'new_customers') return present;
      const { did: did_not, where } = did(anomaly);
      const absent = among(segment, ...narrowed, did(usual), { did_not, where });
      return { ...present, absent: await count(absent), rules: { people, absent } };
    }
    return {
      ...anomaly,
      ...(await behind(DID[anomaly.figure])),
      products: await Array.fromAsync(anomaly.products, async (part) => ({
        ...part,
        ...(await behind((range) => bought(part, range))),
      })),
      segments: await Array.fromAsync(anomaly.segments, async (part) => ({
        ...part,
        ...(await behind(DID[anomaly.figure], { segment: part.segment })),
      })),
    };
  });
}
