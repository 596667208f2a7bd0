import type { VNode } from 'preact';
import type { ExtractionView } from '../../lib/app/api/routes/extract.ts';
import type { SourceView } from '../../lib/app/api/routes/sources.ts';
import type { Pause } from '../../lib/intake/extract/pauses.ts';
import { untypedApi } from '../api/request.ts';
import { useUntypedAnswer } from '../api/use-answer.ts';
import { ago, count, dateTime, readable } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { UntypedPagedTable } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { UndoAction, UndoState } from './undo.tsx';

export function Extractions({ source: { name, schedule } }: { source: SourceView }): VNode {
  const path = at`/sources/${name}/extractions`;
  const paused = useUntypedAnswer<{ paused: Pause | null }>(`${path}?limit=1`, { everySeconds: 10 }).answer?.paused;
  const start = (): Promise<string> =>
    untypedApi('POST', path, { resume: Boolean(paused) }).then(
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
      <UntypedPagedTable<ExtractionView>
        label="Extractions"
        path={path}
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
          ['Put right', (run) => run.finished_at && <UndoRun key={run.id} path={path} run={run} />],
        ]}
      />
    </Card>
  );
}

function UndoRun({ path, run: { id, requested_at, undo, outcomes } }: { path: string; run: ExtractionView }): VNode {
  return (
    <UndoAction
      path={path + at`/${id}/undo`}
      noun="extraction"
      name={dateTime(requested_at)}
      undo={undo}
      records={outcomes}
    >
      <li>The next run will start from where this one did, so put the source right first.</li>
    </UndoAction>
  );
}
