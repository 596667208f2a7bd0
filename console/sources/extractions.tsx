import type { VNode } from 'preact';
import type { ExtractionView } from '../../lib/api/extract-routes.ts';
import type { SourceView } from '../../lib/api/source-routes.ts';
import type { Pause } from '../../lib/extract/pauses.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { ago, count, counted, dateTime, readable } from '../format.ts';
import { Action, DialogAction } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { UNDO_BRAKE, UndoState, WithdrawOptOuts, withdrawsIn } from './undoing.tsx';

export function Extractions({ source: { name, schedule } }: { source: SourceView }): VNode {
  const path = at`/sources/${name}/extractions`;
  const paused = useAnswer<{ paused: Pause | null }>(`${path}?limit=1`, { everySeconds: 10 }).answer?.paused;
  const start = (): Promise<string> =>
    api('POST', path, { resume: Boolean(paused) }).then(() => 'The extraction is queued. The list says how it goes.');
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
      <PagedTable<ExtractionView>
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
            ({ status, error, retry_at, undo }) => (
              <>
                {undo ? <UndoState undo={undo} /> : <State is={status} />}
                <small>
                  {error && readable(error)} {retry_at && `Next try: ${dateTime(retry_at)}`}
                </small>
              </>
            ),
            'wide',
          ],
          ['Records', ({ records }) => count(records), 'number'],
          ['Invalid', ({ invalid }) => count(invalid), 'number'],
          [
            'Put right',
            (run) => run.finished_at && run.records > 0 && !run.undo && <UndoRun key={run.id} path={path} run={run} />,
          ],
        ]}
      />
    </Card>
  );
}

function UndoRun({ path, run: { id, requested_at, records } }: { path: string; run: ExtractionView }): VNode {
  async function undo(form: FormData): Promise<string> {
    await api('POST', path + at`/${id}/undo`, { withdraw_opt_outs: withdrawsIn(form) });
    return 'The extraction is being undone. The list says when that is done.';
  }
  return (
    <DialogAction
      label="Undo"
      kind="danger"
      title={`Undo the extraction of ${dateTime(requested_at)}?`}
      confirm="Undo the extraction"
      work={undo}
    >
      <ul>
        <li>Its {counted(records, 'record')} will no longer count. Any that another run brought too will stay.</li>
        <li>The next run will start from where this one did, so put the source right first.</li>
      </ul>
      <p class="muted">{UNDO_BRAKE}</p>
      <WithdrawOptOuts />
    </DialogAction>
  );
}
