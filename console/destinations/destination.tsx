import type { VNode } from 'preact';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { useAnswer } from '../api/use-answer.ts';
import { dateTime } from '../format.ts';
import { Page } from '../parts/layout.tsx';
import { When } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import { Audiences, DeletedSegments } from './audiences.tsx';
import { Controls } from './controls.tsx';
import { Endpoint } from './endpoint.tsx';
import { Rejections, Syncs } from './history.tsx';
import { Status, Warning } from './marks.tsx';

export function DestinationPage({ name }: { name: string }): VNode {
  const asked = useAnswer('GET /destinations/{name}', { params: { name }, everySeconds: 3 });
  const shown = asked.answer;
  return (
    <Page
      back={['Destinations', '/destinations']}
      title={name}
      about={
        shown && (
          <>
            <Status is={shown.health} /> {shown.title}. Last sync: <When at={lastSync(shown)} never="never" />
          </>
        )
      }
      actions={shown && <Controls key={name} {...shown} />}
    >
      <Loaded asked={asked}>
        {(destination) => (
          <>
            <Warning text={troubleOf(destination)} />
            <Audiences destination={destination} />
            <DeletedSegments {...destination} />
            <Syncs name={name} />
            <Rejections name={name} />
            {destination.origin === 'saved' && <Endpoint key={name} {...destination} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}

/** When the destination last synced. The passes of a destination with no segments do nothing, and do not count. */
export function lastSync({ synced_at, audiences, deleted_segments }: DestinationSummary): string | null {
  const hasSynced =
    deleted_segments.length > 0 || audiences.some(({ remote_id, held }) => remote_id !== null || held > 0);
  return hasSynced ? synced_at : null;
}

function troubleOf({
  health,
  reason,
  obstacle,
  last_test,
  failing_since,
  next_attempt_at,
}: DestinationSummary): string | null {
  if (health === 'test_failed') return `The test of ${dateTime(last_test?.tested_at)} failed. ${reason}`;
  if (health === 'paused') return `${reason} Nobody is sent or removed until it is resumed.`;
  if (health !== 'retrying') return obstacle;
  const since = failing_since && `Failing since ${dateTime(failing_since)}.`;
  return [reason, since, next_attempt_at && `Next try: ${dateTime(next_attempt_at)}.`].filter(Boolean).join(' ');
}
