import type { VNode } from 'preact';
import type { EventMoment, OrderMoment } from '../../lib/pipeline/profiles/timeline.ts';
import { dateTime, money, text, words } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Empty } from '../parts/states.tsx';
import { Paged } from '../parts/table.tsx';
import { isDated } from './names.ts';

export function Timeline({ id }: { id: string }): VNode {
  return (
    <Card title="Timeline">
      <Paged route="GET /profiles/{id}/timeline" params={{ id }} of="timeline" limit={12}>
        {(moments) =>
          moments.length === 0 ? (
            <Empty title="No orders or events" />
          ) : (
            <ol class="timeline">
              {moments.map((moment) => (
                <li key={moment.subject} class={moment.type === 'order' ? 'order' : undefined}>
                  <div>{moment.type === 'order' ? <Order {...moment} /> : <Event {...moment} />}</div>
                  <small class="number">
                    {isDated(moment.occurred_at) ? (
                      <time dateTime={moment.occurred_at}>{dateTime(moment.occurred_at)}</time>
                    ) : (
                      'Undated'
                    )}
                    <br />
                    {moment.source}
                  </small>
                </li>
              ))}
            </ol>
          )
        }
      </Paged>
    </Card>
  );
}

function Order({ name, properties }: OrderMoment): VNode {
  const { id, total, refunded, disputed, spent, currency, financial_status, is_cancelled } = properties;
  const notes = [
    is_cancelled ? 'Cancelled' : financial_status && words(financial_status),
    Number(refunded) > 0 && `${money(refunded, currency)} refunded`,
    Number(disputed) > 0 && `${money(disputed, currency)} lost in a dispute`,
    !is_cancelled && spent && spent !== total && `comes to ${money(spent, currency)}`,
  ];
  return (
    <>
      <strong>
        Order {name ?? id} · {money(total, currency)}
      </strong>
      <small>{notes.filter(Boolean).join(', ')}</small>
    </>
  );
}

function Event({ type, name, properties }: EventMoment): VNode {
  return (
    <>
      {type === 'track' && name ? name : [words(type), name !== type && name].filter(Boolean).join(': ')}
      <small class="clamped">
        {Object.entries(properties ?? {})
          .map(([key, value]) => `${key}: ${text(value)}`)
          .join(' · ')}
      </small>
    </>
  );
}
