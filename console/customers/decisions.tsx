import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { DecisionView } from '../../lib/pipeline/identity/decisions.ts';
import { api } from '../api/request.ts';
import { refresh, useAnswer } from '../api/use-answer.ts';
import { dateTime } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { useHoldConfirm } from '../parts/confirm.ts';
import { Card } from '../parts/layout.tsx';
import { Badge, State } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import { decide } from './decide.ts';
import { nameOf } from './names.ts';
import { Note, noteIn, Outlines } from './outline.tsx';

const MOST_LISTED = 20;

const KINDS: Record<Exclude<DecisionView['kind'], 'undo'>, [title: string, noun: string]> = {
  merge: ['Merged', 'merge'],
  automatic_merge: ['Merged automatically', 'merge'],
  split: ['Split', 'split'],
  never_same: ['Marked as different from someone else', 'mark'],
};

/** What operators have decided about who this person is. The card is left out while there is no decision. */
export function Decisions({ id }: { id: string }): VNode | null {
  const { answer } = useAnswer('GET /decisions', { query: { profile_id: id, limit: MOST_LISTED } });
  const decisions = answer?.decisions ?? [];
  const pending = decisions.filter(({ is_applied }) => !is_applied).map(({ number }) => number);
  useRefreshWhenApplied(pending[0]);
  if (decisions.length === 0) return null;
  return (
    <Card
      title="Decisions"
      about={pending.length > 0 && 'One is still being carried out, so this page is about to change.'}
    >
      <ol class="list">
        {decisions.map(({ kind, number, decided_at, note, undone_by }) =>
          kind === 'undo' ? null : (
            <li key={number}>
              <div class="decision">
                {KINDS[kind][0]}
                <small>
                  Decision {number}, {dateTime(decided_at)}
                </small>
                {note && <small>{note}</small>}
              </div>
              {pending.includes(undone_by ?? number) && <State is="pending" />}
              {undone_by ? <Badge>Undone</Badge> : <Undo number={number} noun={KINDS[kind][1]} />}
            </li>
          ),
        )}
      </ol>
      {answer?.next_cursor && <p class="muted">These are the latest.</p>}
    </Card>
  );
}

function useRefreshWhenApplied(number = 0): void {
  const { answer } = useAnswer('GET /decisions/{number}', { params: { number }, skip: !number, everySeconds: 3 });
  const applied = answer?.is_applied && answer.number;
  useEffect(() => {
    if (applied) refresh();
  }, [applied]);
}

function Undo({ number, noun }: { number: number; noun: string }): VNode {
  const undo = (form: FormData): Promise<ActionMessage> =>
    decide(
      api('POST /decisions/{number}/undo', { params: { number }, body: { note: noteIn(form) } }),
      `The ${noun} is undone. ${form.get('outcome')}`,
    );
  return (
    <DialogAction label="Undo" title={`Undo this ${noun}`} confirm={`Undo ${noun}`} work={undo}>
      <Afterwards number={number} />
      <Note />
    </DialogAction>
  );
}

function Afterwards({ number }: { number: number }): VNode {
  const asked = useAnswer('POST /decisions/{number}/undo/preview', { params: { number } });
  useHoldConfirm(Boolean(asked.error));
  return (
    <Loaded asked={asked}>
      {({ people }) => (
        <div class="stack">
          <p>It will be as if it had never been decided. That gives:</p>
          <Outlines people={people} />
          <input
            type="hidden"
            name="outcome"
            value={
              people.length > 1 ? `${people.map(nameOf).join(' and ')} each have a profile.` : 'They are one profile.'
            }
          />
        </div>
      )}
    </Loaded>
  );
}
