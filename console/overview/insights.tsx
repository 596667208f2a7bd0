import type { VNode } from 'preact';
import type { Anomaly } from '../../lib/activation/insights/anomalies.ts';
import type { PeopleBehind, PeopledAnomaly } from '../../lib/activation/insights/people.ts';
import { GroupLink } from '../analytics/group-link.tsx';
import { MissingRates } from '../analytics/left-out.tsx';
import { rangeWords } from '../analytics/period.tsx';
import { useAnswer } from '../api/use-answer.ts';
import { count, counted, money, people, percent, shortDate } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Badge } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import { useSegmentTitle } from '../segments/titles.tsx';
import { param } from '../shell/router.ts';

type Format = (value: number | string) => string;

const FIGURES: Record<Anomaly['figure'], { title: string; format: Format; did: string }> = {
  gross_sales: { title: 'Gross sales', format: money, did: 'ordered' },
  orders: { title: 'Orders', format: count, did: 'ordered' },
  new_customers: { title: 'New customers', format: count, did: 'first ordered' },
  refunded: { title: 'Refunds', format: money, did: 'got a refund' },
};

const units: Format = (value) => counted(Math.round(Number(value)), 'unit');

export function Insights({ hasMissingRates }: { hasMissingRates: boolean }): VNode {
  const asked = useAnswer('GET /insights', { query: { segment: param('segment'), rules: true } });
  return (
    <Card title="Insights" about="What was unusual in the last seven days, and whom it may pay to reach.">
      <Loaded asked={asked}>
        {({ anomalies, audiences, note, orders_missing_rate, skipped_audiences, skipped_segments }) => (
          <>
            <ul class="list">
              {anomalies.length === 0 && (
                <li class="muted">{note ?? 'The main figures were all within their usual range.'}</li>
              )}
              {anomalies.map((anomaly) => (
                <Unusual key={anomaly.summary} {...anomaly} />
              ))}
              {audiences.slice(0, 4).map(({ name, title, description, action, where, count: size, total_spent }) => (
                <li key={name}>
                  <div>
                    <GroupLink {...{ title, description, where, size }}>{title}</GroupLink>
                    <small>{action}</small>
                  </div>
                  <div class="number">
                    {people(size)}
                    <small>{money(total_spent)} spent</small>
                  </div>
                </li>
              ))}
            </ul>
            <MissingRates orders={orders_missing_rate} when="of the last week" />
            {hasMissingRates && audiences.length > 0 && (
              <p class="muted">What people spent leaves out any order in a currency with no exchange rate.</p>
            )}
            {skipped_audiences.length + skipped_segments.length > 0 && (
              <p class="muted">Some groups took too long to count, and are left out.</p>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Unusual(anomaly: PeopledAnomaly): VNode {
  const { figure, direction, actual, expected, from, to, products, segments } = anomaly;
  const [{ title, format, did }, titleOf] = [FIGURES[figure], useSegmentTitle()];
  const when = from === to ? `on ${shortDate(from)}` : `from ${shortDate(from)} to ${shortDate(to)}`;
  const drivers = [
    ...products.map((part) => {
      const name = part.title ?? part.product ?? 'Unnamed product';
      return {
        ...part,
        name,
        format: part.figure === 'units' ? units : money,
        did: 'bought it',
        group: `Bought ${name}`,
      };
    }),
    ...segments.map((part) => {
      const name = titleOf(part.segment);
      return { ...part, name, format, did, group: `${name} who ${did}` };
    }),
  ];
  const moveOf = (part: { format: Format }): string =>
    `${direction === 'up' ? 'rise' : 'fall'}${part.format === units ? ' in units sold' : ''}`;
  return (
    <li>
      <div>
        <strong>
          {title} {direction === 'up' ? 'rose' : 'fell'} to {format(actual)} {when}, against an expected{' '}
          {format(expected)}
        </strong>
        <People behind={anomaly} did={did} group={`People who ${did}`} days={rangeWords(anomaly)} />
        {drivers.length > 0 && (
          <ul class="drivers">
            {drivers.map((part, index) => (
              <li key={index}>
                {part.name}: {part.format(part.actual)} against an expected {part.format(part.expected)}.{' '}
                {Math.round(part.share_of_change * 100) > 100
                  ? `That is more than the whole ${moveOf(part)}, as the rest moved the other way.`
                  : `That is ${percent(part.share_of_change)} of the ${moveOf(part)}.`}
                <People behind={part} did={part.did} group={part.group} days={rangeWords(anomaly)} />
              </li>
            ))}
          </ul>
        )}
      </div>
      <Badge tone="warn">{direction === 'up' ? '↑ High' : '↓ Low'}</Badge>
    </li>
  );
}

function People({
  behind,
  did,
  group,
  days,
}: {
  behind: PeopleBehind;
  did: string;
  group: string;
  days: string;
}): VNode {
  const { people: present = null, absent = null, rules } = behind;
  const some = (size: number | null): string => (size === null ? 'The people who' : people(size));
  return (
    <small class="behind">
      <GroupLink title={`${group}, ${days}`} where={rules?.people} size={present}>
        {some(present)} {did}
      </GroupLink>
      {rules?.absent && absent !== 0 && (
        <GroupLink title={`${group} before, but not ${days}`} where={rules.absent} size={absent}>
          {some(absent)} {did} in the four weeks before, but not then
        </GroupLink>
      )}
    </small>
  );
}
