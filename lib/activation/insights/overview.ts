import { z } from 'zod';
import { scopeOf } from '../../analytics/reports/report.ts';
import { rulesQuery } from '../../analytics/reports/rules.ts';
import { anomaliesReport, findingsSchema } from './anomalies.ts';
import { recommendAudiences, recommendationsSchema } from './audiences.ts';
import type { InsightContext } from './conversation.ts';
import { peopledAnomalySchema, withPeople } from './people.ts';

export const overviewSchema = findingsSchema.extend({
  anomalies: z.array(peopledAnomalySchema),
  ...recommendationsSchema.shape,
  model: z.string().nullable().describe('The language model that would answer a question, if one is configured'),
});
export type Overview = z.output<typeof overviewSchema>;

export const overviewQuery = anomaliesReport.query.extend(rulesQuery);

/**
 * Reads what deserves attention: anomalies, and audiences worth reaching. The language model is never called, and
 * `model` only tells a page whether to offer questions.
 */
export async function readOverview(
  asker: InsightContext,
  { rules, ...query }: z.output<typeof overviewQuery>,
): Promise<Overview> {
  const { segment } = await scopeOf(asker, query.segment);
  const [findings, audiences] = await Promise.all([
    anomaliesReport.run(asker, query),
    recommendAudiences(asker, segment),
  ]);
  const { usual } = findings;
  const anomalies =
    rules && usual ? await withPeople(asker, findings.anomalies, { segment, usual }) : findings.anomalies;
  return { ...findings, anomalies, ...audiences, model: asker.settings.insights.bedrock?.model ?? null };
}
