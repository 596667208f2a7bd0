import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import type { Decimal } from '../../core/values/decimal.ts';
import { decimal, instant } from '../../core/values/schemas.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Rule } from '../../records/segments/rule.ts';
import { fieldsInUse } from '../fields-in-use.ts';
import {
  missingRateCount,
  money,
  moneySum,
  type ReportContext,
  rowsOf,
  scopeFields,
  scopeOf,
} from '../reports/report.ts';
import { among, rulesFor } from '../reports/rules.ts';
import { clusterSchema } from './clusters.ts';
import { bandSchema } from './distribution.ts';
import { CLUSTER_FIELD } from './kept-clusters.ts';
import { rounded } from './maths/statistics.ts';
import { readModels } from './store.ts';

interface Group {
  people: number;
  total: Decimal;
}

interface Counts extends Group {
  mean: Decimal | null;
  median: Decimal | null;
  top_tenth: Group & { from: Decimal | null };
  /** False for scores from before there were percentiles. */
  is_ranked: boolean;
  bands: Record<string, Group>;
  clusters: Record<string, number>;
  orders_missing_rate: number;
}

const [VALUE, PERCENTILE] = ['predictions.lifetime_value', 'predictions.lifetime_value_percentile'];

export const predictedGroupsSchema = z.object({
  ...scopeFields,
  fitted_at: instant.nullable(),
  lifetime_value: z
    .object({
      people: z.int(),
      total: decimal,
      mean: decimal.nullable(),
      median: decimal.nullable(),
      ...rulesFor('people'),
      top_tenth: z
        .object({ people: z.int(), total: decimal, from: decimal.nullable(), ...rulesFor('people') })
        .nullable()
        .describe("Those in everyone's top tenth. Null for scores from before there were percentiles"),
      bands: z.array(bandSchema.extend(rulesFor('people'))),
    })
    .nullable(),
  clusters: z.array(clusterSchema.omit({ typical: true }).extend(rulesFor('people'))),
  clusters_used_by: z.array(z.string()).describe('The segments that name a cluster'),
  orders_missing_rate: missingRateCount,
});
export type PredictedGroups = z.output<typeof predictedGroupsSchema>;

/** The last fit's value bands and clusters, counted as a segment would count them now: after merges and erasures. */
export async function readPredictedGroups(
  context: ReportContext,
  { segment, rules }: { segment?: string; rules?: boolean },
): Promise<PredictedGroups> {
  const { db, tenant, settings } = context;
  const scope = await scopeOf(context, segment);
  const models = await readModels(db, tenant);
  const edges = models?.lifetime_value.distribution?.bands ?? [];
  const sums = `'people', count(value), 'total', ${moneySum(scope, 'value')}::text`;
  const [counts] = (await db.query(
    `with scored as materialized (
       select
         (data ->> 'lifetime_value')::numeric as value, (data ->> 'lifetime_value_percentile')::int as percentile,
         data ->> 'cluster' as cluster, orders_missing_rate
       from ${rowsOf(scope, 'scores')} as scores join ${viewsOf(tenant)}.profiles on profiles.id = profile_id
       where family = 'predictions')
     select
       count(value) as people, ${moneySum(scope, 'value')} as total, ${money(scope, 'avg(value)')} as mean,
       percentile_disc(0.5) within group (order by value) as median,
       count(value) = count(percentile) as is_ranked,
       coalesce(sum(orders_missing_rate), 0)::bigint as orders_missing_rate,
       (select json_build_object(${sums}, 'from', min(value)::text) from scored where percentile >= 90) as top_tenth,
       (select coalesce(json_object_agg(band, sums), '{}') from (
          select width_bucket(value, $1::numeric[]) as band, json_build_object(${sums}) as sums
          from scored where value is not null group by 1) as bands) as bands,
       (select coalesce(json_object_agg(cluster, people), '{}') from (
          select cluster, count(*) as people from scored where cluster is not null group by 1) as clusters) as clusters
     from scored`,
    [edges.map(({ from }) => from)],
  )) as [Counts];

  const { people, total, mean, median, top_tenth, is_ranked, bands, clusters, orders_missing_rate } = counts;
  const ruled = <Row>(row: Row, rule: Rule): Row & { rules?: { people: Rule } } => ({
    ...row,
    ...(rules && { rules: { people: among(segment, rule) } }),
  });
  const clustered = Object.values(clusters).reduce((all, size) => all + size, 0);
  return {
    segment: segment ?? null,
    currency: settings.currency,
    fitted_at: models?.fitted_at ?? null,
    lifetime_value:
      edges.length === 0
        ? null
        : {
            ...ruled({ people, total, mean, median }, { field: VALUE, exists: true }),
            top_tenth: is_ranked ? ruled(top_tenth, { field: PERCENTILE, gte: 90 }) : null,
            bands: edges.map(({ from, to }, index) => {
              const group = bands[index + 1] ?? { people: 0, total: formatMoney('0', settings.currency) };
              return ruled({ from, to, ...group }, { field: VALUE, gte: from, lt: to });
            }),
          },
    clusters: (models?.clusters.groups ?? []).map(({ cluster, description }) => {
      const size = clusters[cluster] ?? 0;
      const group = { cluster, description, people: size, share: rounded(size / (clustered || 1)) };
      return ruled(group, { field: CLUSTER_FIELD, eq: cluster });
    }),
    clusters_used_by: (await fieldsInUse(db, tenant, settings)).get(CLUSTER_FIELD) ?? [],
    orders_missing_rate,
  };
}
