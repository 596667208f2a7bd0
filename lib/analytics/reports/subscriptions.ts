import { z } from 'zod';
import { decimal } from '../../core/values/schemas.ts';
import { money, rowsOf, share } from './report.ts';
import { type FiguresSql, seriesReport, seriesSchema } from './series.ts';

const subscriptionFiguresSchema = z.object({
  mrr: decimal,
  arr: decimal,
  new_mrr: decimal,
  expansion_mrr: decimal,
  contraction_mrr: decimal,
  churned_mrr: decimal,
  subscriptions: z.int(),
  new_subscriptions: z.int(),
  churned_subscriptions: z.int(),
  churn_rate: z.number().nullable(),
  subscriptions_missing_amount: z.int(),
  subscriptions_missing_discount: z.int(),
});
type SubscriptionFigures = z.output<typeof subscriptionFiguresSchema>;

const GAIN = 'coalesce(mrr, 0) - coalesce(previous_mrr, 0)';

/** SQL for the figures that carry over from one period to the next, each as the sum of what the changes add to it. */
const BALANCES = `
  sum(${GAIN}) as gain,
  sum(is_paying::int - was_paying::int) as joined,
  sum((is_paying and mrr is null)::int - (was_paying and previous_mrr is null)::int) as unvalued,
  sum(lacks_discount::int - lacked_discount::int) as undiscounted`;

export const subscriptionsSql: FiguresSql = (scope, { periods, numberOf, startOf, covers }) => {
  // The end of a discount is stored before its day comes. The margin is for a source whose clock is a little fast.
  const changes = `(select * from ${rowsOf(scope, 'subscription_changes')} as stored where changed_at < now() + '5 minutes') as changes`;
  const closing = (balance: string): string =>
    `(coalesce(opening.${balance}, 0) + coalesce(sum(moves.${balance}) over (order by number), 0))`;
  const amount = (name: keyof SubscriptionFigures): string => `${money(scope, `coalesce(${name}, 0)`)} as ${name}`;
  return `
    select
      first_day, last_day,
      ${money(scope, closing('gain'))} as mrr,
      ${money(scope, `12 * ${closing('gain')}`)} as arr,
      ${amount('new_mrr')}, ${amount('expansion_mrr')}, ${amount('contraction_mrr')}, ${amount('churned_mrr')},
      ${closing('joined')}::bigint as subscriptions,
      coalesce(began, 0) as new_subscriptions,
      coalesce(ended, 0) as churned_subscriptions,
      ${share('coalesce(lost_from_opening, 0)', `${closing('joined')} - coalesce(moves.joined, 0)`)} as churn_rate,
      ${closing('unvalued')}::bigint as subscriptions_missing_amount,
      ${closing('undiscounted')}::bigint as subscriptions_missing_discount
    from ${periods} as periods
    left join (
      select
        number, ${BALANCES},
        sum(${GAIN}) filter (where not was_paying) as new_mrr,
        sum(greatest(${GAIN}, 0)) filter (where was_paying and is_paying) as expansion_mrr,
        sum(least(${GAIN}, 0)) filter (where was_paying and is_paying) as contraction_mrr,
        sum(${GAIN}) filter (where not is_paying) as churned_mrr,
        count(*) filter (where not was_paying) as began,
        count(*) filter (where not is_paying) as ended,
        count(*) filter (where not is_paying and ${numberOf('paying_since')} < number) as lost_from_opening
      from (select *, ${numberOf('changed_at')} as number from ${changes} where ${covers('changed_at')} offset 0) as changes
      group by number) as moves using (number)
    cross join (select ${BALANCES} from ${changes} where changed_at < ${startOf('1')} offset 0) as opening`;
};

export const subscriptionsReport = seriesReport(
  'recurring revenue and subscription churn',
  subscriptionsSql,
  seriesSchema(subscriptionFiguresSchema, {}).meta({ id: 'SubscriptionsReport' }),
);
