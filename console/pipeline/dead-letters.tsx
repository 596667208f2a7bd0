import type { VNode } from 'preact';
import { api } from '../api/request.ts';
import { readable, words } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { When } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link, param } from '../shell/router.ts';
import { followReplay, replayWords } from './replay.ts';
import { SourceFilter } from './source-filter.tsx';

export function DeadLetters(): VNode {
  const source = param('source');
  const replayAll = (): Promise<ActionMessage> =>
    followReplay(api('POST /replays', { body: source ? { source } : { all: true } })).then(replayWords);
  return (
    <Card
      title="Dead letters"
      about="Records that could not be loaded. Each is kept as it came."
      actions={
        <>
          <SourceFilter />
          <DialogAction
            label="Replay all"
            title={`Replay the dead letters of ${source || 'every source'}`}
            confirm="Replay"
            work={replayAll}
          >
            <p>They are read again under today's settings. Those that still fail stay here.</p>
          </DialogAction>
        </>
      }
    >
      <PagedTable
        label="Quarantined records"
        route="GET /dead-letters"
        query={{ source }}
        of="dead_letters"
        empty={<Empty title="No dead letters">None of the records read so far is quarantined.</Empty>}
        columns={[
          [
            'Fault',
            ({ id, error_type, reason }) => (
              <>
                <a href={link(at`/pipeline/${id}`)}>{words(error_type)}</a>
                <small>{readable(reason)}</small>
              </>
            ),
            'wide',
          ],
          ['Source', ({ source }) => source],
          ['Failed', ({ failed_at }) => <When at={failed_at} />],
          ['Attempts', ({ attempts }) => attempts, 'number'],
        ]}
      />
    </Card>
  );
}
