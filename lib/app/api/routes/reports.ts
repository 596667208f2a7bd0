import { REPORTS, type Report } from '../../../analytics/reports/index.ts';
import { todayIn } from '../../../analytics/reports/periods.ts';
import { rulesQuery } from '../../../analytics/reports/rules.ts';
import { WITH_RULES } from '../../../analytics/reports/with-rules.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import { route } from '../route.ts';

export const reportRoutes = Object.entries<Report>(REPORTS).map(([name, { summary, query, run }]) => {
  const withRules = lookUp<(answer: never, today: string) => object>(WITH_RULES, name);
  return route({
    method: 'GET',
    path: `/reports/${name}`,
    role: 'viewer',
    summary: `Report on ${summary}`,
    query: withRules ? query.extend(rulesQuery) : query,
    async answer(request) {
      const { rules, ...asked } = request.query;
      const answer = await run(request, asked);
      return rules && withRules ? withRules(answer as never, todayIn(request.settings, request.now())) : answer;
    },
  });
});
