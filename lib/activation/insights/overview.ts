import type { z } from 'zod';
import { scopeOf } from '../../analytics/reports/report.ts';
import { rulesQuery } from '../../analytics/reports/rules.ts';
import { anomaliesReport } from './anomalies.ts';
import { recommendAudiences } from './audiences.ts';
import type { Asker } from './conversation.ts';
import { withPeople } from './people.ts';

export type Overview = Awaited<ReturnType<typeof readOverview>>;

export const overviewQuery = anomaliesReport.query.extend(rulesQuery);

/** What deserves attention. It never calls the model: `model` only tells a page whether to offer questions. */
export async function readOverview(asker: Asker, { rules, ...query }: z.output<typeof overviewQuery>) {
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
