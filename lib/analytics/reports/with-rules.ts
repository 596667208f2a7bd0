import type { z } from 'zod';
import { endOf, shift } from './days.ts';
import type { ReportAnswer } from './index.ts';
import { type Range, todayIn } from './periods.ts';
import type { Report } from './report.ts';
import { among, bought, cameBack, firstOrdered, ordered, orderedAgain, rulesQuery } from './rules.ts';

/** For each report that counts people, a function that adds the rule behind each count to its answer. */
export const WITH_RULES = {
  sales(answer: ReportAnswer<'sales'>) {
    const { segment, totals, previous } = answer;
    const rulesOf = (range: Range) => ({
      customers: among(segment, ordered(range)),
      new_customers: among(segment, firstOrdered(range)),
      returning_customers: among(segment, cameBack(range)),
    });
    return {
      ...answer,
      totals: { ...totals, rules: rulesOf(answer) },
      previous: { ...previous, totals: { ...previous.totals, rules: rulesOf(previous) } },
    };
  },

  products: (answer: ReportAnswer<'products'>) => ({
    ...answer,
    products: answer.products.map((row) => ({
      ...row,
      rules: { customers: among(answer.segment, bought(row, answer)) },
    })),
  }),

  cohorts(answer: ReportAnswer<'cohorts'>, today: string) {
    const { segment, by, to } = answer;
    // A period that is still running is not cut at today, so that a segment of it goes on to hold all of its people.
    const isCut = (from: string): boolean => to < today && to < endOf(from, by);
    const periodFrom = (from: string): Range => ({ from, to: isCut(from) ? to : endOf(from, by) });
    const cohorts = answer.cohorts.map((row) => {
      const customers = among(segment, firstOrdered(periodFrom(row.cohort)));
      const periods = row.periods.map((cell) => {
        const again = among(null, customers, orderedAgain(periodFrom(shift(row.cohort, cell.period_number, by))));
        const active_customers = cell.period_number === 0 ? customers : again;
        return { ...cell, rules: { active_customers, repeat_customers: again } };
      });
      return { ...row, periods, rules: { customers } };
    });
    return { ...answer, cohorts };
  },

  rfm(answer: ReportAnswer<'rfm'>) {
    const { segment, groups, grid } = answer;
    return {
      ...answer,
      rules: { customers: among(segment, { field: 'rfm.group', exists: true }) },
      groups: groups.map((row) => ({
        ...row,
        rules: { customers: among(segment, { field: 'rfm.group', eq: row.group }) },
      })),
      grid: grid.map((cell) => {
        const scores = (['recency', 'frequency'] as const).map((name) => ({
          field: `rfm.${name}`,
          eq: cell[name],
        }));
        return { ...cell, rules: { customers: among(segment, ...scores) } };
      }),
    };
  },
};

type TakingRules<Query extends z.ZodObject> = Query & z.ZodObject<typeof rulesQuery>;

/** Gives a report one more parameter, `rules`. When that is true, `addRules` is applied to the answer. */
export function takingRules<Query extends z.ZodObject, Returns extends z.ZodType<object>>(
  report: Report<Query, Returns>,
  addRules: (answer: z.output<Returns>, today: string) => z.output<Returns>,
): Report<TakingRules<Query>, Returns> {
  return {
    ...report,
    query: report.query.extend(rulesQuery) as TakingRules<Query>,
    async run(context, query) {
      const answer = await report.run(context, query);
      return query.rules ? addRules(answer, todayIn(context.settings, context.now())) : answer;
    },
  };
}
