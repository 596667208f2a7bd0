import type { VNode } from 'preact';
import type { PastSync } from '../../lib/activation/syncs/syncs.ts';
import { count, counted, dateTime, MISSING, tally } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { When } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { SegmentName, Status } from './marks.tsx';

export function Syncs({ name }: { name: string }): VNode {
  return (
    <Card title="Sync history">
      <PagedTable
        label="Syncs, newest first"
        route="GET /destinations/{name}/syncs"
        params={{ name }}
        of="syncs"
        limit={10}
        everySeconds={3}
        empty={<Empty title="Nothing has been synced yet" />}
        columns={[
          ['Started', ({ started_at }) => dateTime(started_at)],
          ['Segment', (sync) => <SegmentName {...sync} />],
          ['Status', (sync) => <Result {...sync} />, 'wide'],
          ['Members', ({ members }) => count(members), 'number'],
          ['Added', ({ entered }) => count(entered), 'number'],
          ['Removed', ({ exited }) => count(exited), 'number'],
          ['Rejected', ({ rejected }) => count(rejected), 'number'],
          ['Left out', ({ excluded }) => tally(excluded) || MISSING, 'wide'],
        ]}
      />
    </Card>
  );
}

function Result({ status, reason, failures, last_failed_at, is_failing }: PastSync): VNode {
  return (
    <div>
      <Status is={status === 'ok' ? 'succeeded' : status} />
      {reason && <small>{reason}</small>}
      {(failures > 1 || is_failing) && (
        <small>
          {counted(failures, 'attempt')}
          {is_failing && ' so far'}, the last on {dateTime(last_failed_at)}
        </small>
      )}
    </div>
  );
}

export function Rejections({ name }: { name: string }): VNode {
  return (
    <Card
      title="Rejected rows"
      about="Each was set aside, and held nobody else up. A refused removal is tried again until it is taken."
    >
      <PagedTable
        label="Rejections"
        route="GET /destinations/{name}/rejections"
        params={{ name }}
        of="rejections"
        limit={10}
        everySeconds={10}
        empty={<Empty title="Nobody was rejected" />}
        columns={[
          ['Person', ({ profile_id }) => <a href={link(at`/customers/${profile_id}`)}>Open profile</a>],
          ['Segment', (row) => <SegmentName {...row} />],
          [
            'Reason',
            ({ reason, change }) => (change === 'exited' ? `Their removal was refused: ${reason}` : reason),
            'wide',
          ],
          ['When', ({ rejected_at }) => <When at={rejected_at} />],
        ]}
      />
    </Card>
  );
}
