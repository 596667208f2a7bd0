import { z } from 'zod';
import type { Range } from '../../analytics/reports/periods.ts';
import { type ProductFigures, productFiguresSchema, topProducts } from '../../analytics/reports/products.ts';
import type { Scope } from '../../analytics/reports/report.ts';
import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { tenantSegments } from '../../records/segments/definitions.ts';
import type { Anomaly } from './anomalies.ts';
import { total } from './baseline.ts';
import { type DaySales, estimate, readDays, totalOf, type Value, valueSchema, watchOf, within } from './figures.ts';

const driverSchema = z.object({
  actual: valueSchema,
  expected: valueSchema,
  share_of_change: z
    .number()
    .describe('Its part of the difference from what was expected. Above 1 if the rest moved the other way'),
  usual_share: z.number(),
});
type Driver = z.output<typeof driverSchema>;

export const productDriverSchema = productFiguresSchema
  .pick({ source: true, product: true, title: true })
  .extend({ figure: z.enum(['gross_sales', 'units']), ...driverSchema.shape });
export const segmentDriverSchema = driverSchema.extend({ segment: z.string() });

/** The products and segments behind an anomaly. Both lists are empty when everything moved together. */
export const driversSchema = z.object({
  products: z.array(productDriverSchema),
  segments: z.array(segmentDriverSchema),
});
export type Drivers = z.output<typeof driversSchema>;

interface Background {
  as_of: string;
  days: DaySales[];
  usual: Range;
}

interface Part {
  actual: Value;
  /** The part's total over the usual days. */
  usual: number;
}

/**
 * A product or segment is named if its share of the change exceeds its usual share by this fraction of the remainder.
 */
const EXCESS = 0.2;
const MOST_NAMED = 3;
/** The time allowed for reading segments, each of which costs a sales report. */
const SEGMENTS_MS = 3000;

export async function findDrivers(
  db: Queryable,
  scope: Scope,
  anomalies: Anomaly[],
  { as_of, days, usual }: Background,
): Promise<{ anomalies: (Anomaly & Drivers)[]; skipped_segments: string[] }> {
  if (anomalies.length === 0) return { anomalies: [], skipped_segments: [] };
  const { tenant, settings } = scope;
  const productsIn = productReader(db, scope);
  const names = Object.keys(await tenantSegments(db, tenant, settings)).filter((name) => name !== scope.segment);
  const segments = new Map<string, DaySales[]>();
  const deadline = performance.now() + SEGMENTS_MS;
  for (const name of names)
    if (performance.now() < deadline) segments.set(name, await readDays(db, { ...scope, alsoIn: name }, as_of));

  const explained = [];
  for (const anomaly of anomalies) {
    const { isMoney, byProduct: figure } = watchOf(anomaly.figure);
    // If the figure was zero in the usual days, as refunds can be, it is expected to be shared out as sales were.
    const basis = Number(totalOf(within(days, usual), anomaly.figure, settings)) ? anomaly.figure : 'gross_sales';
    const partOf = (own: DaySales[]): Part => ({
      actual: totalOf(within(own, anomaly), anomaly.figure, settings),
      usual: Number(totalOf(within(own, usual), basis, settings)),
    });
    const whole = partOf(days);
    const scale = whole.usual && Number(anomaly.expected) / whole.usual;
    const bySegment = [...segments].map(([segment, own]) => ({ segment, ...partOf(own) }));
    const byProduct = figure ? productParts(await productsIn(anomaly), await productsIn(usual), figure, settings) : [];
    const allProducts = {
      actual: total(byProduct.map(({ actual }) => Number(actual))),
      usual: total(byProduct.map(({ usual }) => usual)),
    };
    explained.push({
      ...anomaly,
      products: standingOut(byProduct, allProducts, { anomaly, scale, isMoney, settings }),
      segments: standingOut(bySegment, whole, { anomaly, scale, isMoney, settings }),
    });
  }
  return { anomalies: explained, skipped_segments: names.filter((name) => !segments.has(name)) };
}

/**
 * The parts that explain more of an anomaly than their usual share. `scale` turns what a part did in the usual days
 * into what was expected of it in the anomaly's days.
 */
function standingOut<Named extends Part>(
  parts: Named[],
  whole: Part,
  { anomaly, scale, isMoney, settings }: { anomaly: Anomaly; scale: number; isMoney?: boolean; settings: TenantLocale },
): (Omit<Named, 'usual'> & Driver)[] {
  const changeIn = ({ actual, usual }: Part): number => Number(actual) - usual * scale;
  // Orders with no lines can move a figure one way while its products move the other.
  if (changeIn(whole) * anomaly.score <= 0) return [];
  const fraction = (part: number, of: number): number => (of ? Number((part / of).toFixed(4)) : 0);
  return parts
    .map((part) => {
      const { usual, ...named } = part;
      return {
        ...named,
        expected: estimate(usual * scale, isMoney, settings),
        share_of_change: fraction(changeIn(part), changeIn(whole)),
        usual_share: fraction(usual, whole.usual),
      } as Omit<Named, 'usual'> & Driver;
    })
    .filter(({ share_of_change, usual_share }) => share_of_change - usual_share > EXCESS * (1 - usual_share))
    .sort((a, b) => b.share_of_change - a.share_of_change)
    .slice(0, MOST_NAMED);
}

function productParts(
  now: ProductFigures[],
  before: ProductFigures[],
  figure: 'gross_sales' | 'units',
  settings: TenantLocale,
) {
  const keyed = (rows: ProductFigures[]) => new Map(rows.map((row) => [`${row.source}/${row.product}`, row]));
  const [actual, usual] = [keyed(now), keyed(before)];
  return [...new Map([...usual, ...actual])].map(([key, { source, product, title }]) => ({
    source,
    product,
    title,
    figure,
    actual: actual.get(key)?.[figure] ?? estimate(0, figure === 'gross_sales', settings),
    usual: Number(usual.get(key)?.[figure] ?? 0),
  }));
}

/** Returns a cached reader of a range's products, since several figures tend to be unusual on the same days. */
function productReader(db: Queryable, scope: Scope): (range: Range) => Promise<ProductFigures[]> {
  const read = new Map<string, ProductFigures[]>();
  return async ({ from, to }) => {
    const ranking = { range: { from, to }, sort: 'net_sales', limit: 1000 } as const;
    const products = read.get(from + to) ?? (await topProducts(db, scope, ranking));
    read.set(from + to, products);
    return products;
  };
}
