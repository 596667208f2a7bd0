import type { VNode } from 'preact';
import type { ExtractionView } from '../../lib/app/api/routes/extract.ts';
import type { SourceView } from '../../lib/app/api/routes/sources.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { ago, count, dateTime, readable } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { UndoAction, UndoState } from './undo.tsx';

export function Extractions({ source: { name, schedule } }: { source: SourceView }): VNode {
  const params = { source: name };
  const paused = useAnswer('GET /sources/{source}/extractions', { params, query: { limit: 1 }, everySeconds: 10 })
    .answer?.paused;
  const start = (): Promise<string> =>
    api('POST /sources/{source}/extractions', { params, body: { resume: Boolean(paused) } }).then(
      () => 'The extraction is queued. The list says how it goes.',
    );
  return (
    <Card
      title="Extraction runs"
      about={
        schedule ? (
          <>
            On the schedule <code>{schedule}</code>
          </>
        ) : (
          'It has no schedule.'
        )
      }
      actions={<Action label={paused ? 'Resume' : 'Run now'} work={start} />}
    >
      {paused && (
        <p class="notice warn">
          Paused {ago(paused.paused_at)}. {readable(paused.reason)}
        </p>
      )}
      <PagedTable
        label="Extractions"
        route="GET /sources/{source}/extractions"
        params={params}
        of="extractions"
        limit={8}
        everySeconds={3}
        empty={<Empty title="It has not run yet" />}
        columns={[
          ['Asked', ({ requested_at }) => dateTime(requested_at)],
          [
            'Status',
            ({ status, error, retry_at, undo, outcomes }) => (
              <>
                {undo ? <UndoState undo={undo} records={outcomes} /> : <State is={status} />}
                <small>
                  {error && readable(error)} {retry_at && `Next try: ${dateTime(retry_at)}`}
                </small>
              </>
            ),
            'wide',
          ],
          ['Records', ({ records }) => count(records), 'number'],
          ['Invalid', ({ invalid }) => count(invalid), 'number'],
          ['Put right', (run) => run.finished_at && <UndoRun key={run.id} run={run} />],
        ]}
      />
    </Card>
  );
}

function UndoRun({ run: { source, id, requested_at, undo, outcomes } }: { run: ExtractionView }): VNode {
  return (
    <UndoAction params={{ source, id }} noun="extraction" name={dateTime(requested_at)} undo={undo} records={outcomes}>
      <li>The next run will start from where this one did, so put the source right first.</li>
    </UndoAction>
  );
}
