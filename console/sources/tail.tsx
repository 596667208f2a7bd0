import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { TailRecord } from '../../lib/app/api/routes/sources.ts';
import { useAnswer } from '../api/use-answer.ts';
import { words } from '../format.ts';
import { indented } from '../json.ts';
import { Card } from '../parts/layout.tsx';
import { State, When } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Scrolling } from '../parts/table.tsx';

export function Tail({ source, isRefusing }: { source: string; isRefusing: boolean }): VNode {
  const [isLive, setLive] = useState(true);
  const asked = useAnswer('GET /sources/{source}/tail', {
    params: { source },
    query: { limit: 15 },
    everySeconds: isLive ? 3 : undefined,
  });
  return (
    <Card
      title="Live tail"
      about="The last records, and what became of each."
      actions={
        <button type="button" onClick={() => setLive(!isLive)}>
          {isLive ? 'Pause' : 'Follow'}
        </button>
      }
    >
      <Loaded asked={asked}>
        {({ records }) =>
          records.length === 0 ? (
            isRefusing ? (
              <Empty title="No record has been accepted">
                Requests are arriving, and are refused for the reasons above.
              </Empty>
            ) : (
              <Empty title="Waiting for the first record">It shows here within about 20 seconds of arriving.</Empty>
            )
          ) : (
            <div class="tail">
              {records.map((record) => (
                <Arrival key={record.record_id} {...record} />
              ))}
            </div>
          )
        }
      </Loaded>
    </Card>
  );
}

function Arrival({ record_id, received_at, topic, subject, outcome, reason, body }: TailRecord): VNode {
  return (
    <details>
      <summary>
        <span class="grow">
          {topic} <span class="muted">{subject}</span>
        </span>
        {reason && outcome !== 'loaded' && <span class="muted">{words(reason)}</span>}
        <State is={outcome} />
        <When at={received_at} />
      </summary>
      {body === null ? (
        <p class="muted">Its contents are shown only to an admin, and only if the source masks no column.</p>
      ) : (
        <Scrolling label={`Record ${record_id}`}>
          <pre>{indented(body)}</pre>
        </Scrolling>
      )}
    </details>
  );
}
