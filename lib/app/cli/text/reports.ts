import type { ReportAnswer, ReportName } from '../../../analytics/reports/index.ts';
import type { ProductFigures } from '../../../analytics/reports/products.ts';
import { counted, printable, table } from '../print.ts';

interface Layout<Answer> {
  /** The rows that --csv prints. */
  rows(answer: Answer): object[];
  text(answer: Answer): string;
}

const FRACTIONS = ['repeat_rate', 'churn_rate', 'retention', 'share'];
/** These figures are negative, so their change is shown as that of their size: more discounts are a rise. */
const DEDUCTIONS = ['discounts', 'returns', 'contraction_mrr', 'churned_mrr'];

export const LAYOUTS: { [Name in ReportName]: Layout<ReportAnswer<Name>> } = {
  sales: {
    rows: ({ periods }) => periods,
    text: (answer) => seriesText(answer, ['orders', 'gross_sales', 'discounts', 'returns', 'net_sales', 'total_sales']),
  },

  subscriptions: {
    rows: ({ periods }) => periods,
    text: (answer) => seriesText(answer, ['subscriptions', 'mrr', 'new_mrr', 'churned_mrr', 'churn_rate']),
  },

  products: {
    rows: ({ products }) => products,
    text: (answer) =>
      sections(
        heading(answer),
        !answer.products.some(isActive)
          ? 'No products were sold.'
          : columns(answer.products.filter(isActive), [
              'product',
              'title',
              'units',
              'units_returned',
              'net_sales',
              'change',
              'customers',
            ]),
        ...unsoldText(answer),
        ...missingRatesText(answer.orders_missing_rate),
      ),
  },

  cohorts: {
    rows: ({ cohorts }) => cohorts.flatMap(({ periods, ...cohort }) => periods.map((one) => ({ ...cohort, ...one }))),
    text(answer) {
      const cohorts = answer.cohorts.filter(({ customers }) => customers > 0);
      const ages = cohorts[0]?.periods.map(({ period_number }) => String(period_number));
      if (!ages) return sections(heading(answer), 'Nobody placed a first order.');
      const triangle = (figure: 'retention' | 'cumulative_per_customer'): string =>
        table(
          ['cohort', 'customers', ...ages],
          cohorts.map(({ cohort, customers, periods }) => [
            cohort,
            customers,
            ...periods.map((one) => shown(one, figure)),
          ]),
        );
      return sections(
        heading(answer),
        `Share who ordered, by ${answer.by}s since their first order\n${triangle('retention')}`,
        `Net sales so far, for each customer\n${triangle('cumulative_per_customer')}`,
        ...missingRatesText(answer.orders_missing_rate),
      );
    },
  },

  rfm: {
    rows: ({ grid }) => grid,
    text({ customers, currency, groups, grid, unscored_customers, orders_missing_rate }) {
      if (customers === 0)
        return 'Nobody has a score. Customers are scored each hour, or at once by: tributary predict';
      const byRecency = [...Map.groupBy(grid, ({ recency }) => recency)].reverse();
      return sections(
        `${counted(customers, 'customer')}, in ${currency}`,
        columns(groups, ['group', 'customers', 'share', 'orders', 'net_sales', 'description']),
        table(
          ['', 'F1', 'F2', 'F3', 'F4', 'F5'],
          byRecency.map(([recency, cells]) => [`R${recency}`, ...cells.map((cell) => cell.customers)]),
        ),
        ...(unscored_customers > 0
          ? [
              `This leaves out ${counted(unscored_customers, 'customer')} with no score yet. Customers are scored each hour.`,
            ]
          : []),
        ...missingRatesText(orders_missing_rate),
      );
    },
  },

  intake: {
    rows: ({ periods }) => periods,
    text({ by, from, periods, sources }) {
      const counts = ['received', 'loaded', 'duplicate', 'ignored', 'quarantined', 'suppressed', 'pending'] as const;
      const busy = periods.filter(({ received }) => received > 0);
      return sections(
        `Since ${from}`,
        columns(sources, ['source', ...counts, 'last_received_at']),
        busy.length === 0
          ? 'Nothing was received.'
          : `Each ${by} in which anything came\n${columns(busy, ['from', ...counts, 'median_load_seconds'])}`,
      );
    },
  },
};

export function missingRatesText(orders: number): string[] {
  return orders > 0 ? [`No money is counted for ${counted(orders, 'order')} in a currency with no rate.`] : [];
}

function isActive({ units, units_returned }: ProductFigures): boolean {
  return units > 0 || units_returned > 0;
}

function unsoldText({ products, previous }: ReportAnswer<'products'>): string[] {
  const unsold = products.filter((product) => !isActive(product));
  if (unsold.length === 0) return [];
  const listed = columns(unsold, ['product', 'title', 'previous_units', 'previous_net_sales']);
  return [`Sold from ${previous.from} to ${previous.to}, and not in this range\n${listed}`];
}

/** The main figures for each period, and then every total beside that of the previous range. */
function seriesText<Series extends ReportAnswer<'sales' | 'subscriptions'>>(
  answer: Series,
  main: (keyof Series['periods'][number] & string)[],
): string {
  const { periods, totals, previous, change } = answer;
  const both: Record<string, unknown>[] = [totals, previous.totals];
  return sections(
    heading(answer),
    columns<Series['periods'][number]>(periods, ['from', ...main]),
    table(
      ['', 'total', `${previous.from} to ${previous.to}`, 'change'],
      Object.entries(change).map(([name, by]) => [
        label(name),
        ...both.map((one) => shown(one, name)),
        rise(by && DEDUCTIONS.includes(name) ? -by : by),
      ]),
    ),
  );
}

function heading({
  from,
  to,
  timezone,
  currency,
  segment,
}: Pick<ReportAnswer<'products'>, 'from' | 'to' | 'timezone' | 'currency' | 'segment'>): string {
  return `${from} to ${to} in ${timezone}, in ${currency}${segment ? `, for the segment ${printable(segment)}` : ''}`;
}

function columns<Row>(rows: Row[], names: (keyof Row & string)[]): string {
  return table(
    names.map(label),
    rows.map((row) => names.map((name) => shown(row, name))),
  );
}

function shown<Row>(row: Row, name: keyof Row & string): unknown {
  const value = row[name];
  if (typeof value !== 'number') return value ?? '-';
  if (name === 'change') return rise(value);
  return FRACTIONS.includes(name) ? percent(value) : value;
}

const sections = (...parts: string[]): string => parts.join('\n\n');
const label = (name: string): string => name.replaceAll('_', ' ');
const percent = (fraction: number): string => `${(fraction * 100).toFixed(1)}%`;
const rise = (fraction: number | null): string =>
  fraction === null ? '-' : `${fraction > 0 ? '+' : ''}${percent(fraction)}`;
