import type { z } from 'zod';
import { REPORTS, type Report, type ReportName } from '../../../analytics/reports/index.ts';
import { takingRules, WITH_RULES } from '../../../analytics/reports/with-rules.ts';
import { route } from '../route.ts';

export const reportRoutes = [
  reportRoute('sales', takingRules(REPORTS.sales, WITH_RULES.sales)),
  reportRoute('products', takingRules(REPORTS.products, WITH_RULES.products)),
  reportRoute('subscriptions', REPORTS.subscriptions),
  reportRoute('cohorts', takingRules(REPORTS.cohorts, WITH_RULES.cohorts)),
  reportRoute('rfm', takingRules(REPORTS.rfm, WITH_RULES.rfm)),
  reportRoute('intake', REPORTS.intake),
];

function reportRoute<Name extends ReportName, Query extends z.ZodObject, Returns extends z.ZodType<object>>(
  name: Name,
  { summary, query, returns, run }: Report<Query, Returns>,
) {
  return route<'GET', `/reports/${Name}`, Query, z.ZodUndefined, Returns>({
    method: 'GET',
    path: `/reports/${name}`,
    role: 'viewer',
    summary: `Report on ${summary}`,
    query,
    returns,
    answer: (request) => run(request, request.query),
  });
}
