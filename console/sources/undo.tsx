import type { ComponentChildren, VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { UndoEffects } from '../../lib/pipeline/undo/plan.ts';
import type { RunState, RunUndo } from '../../lib/pipeline/undo/runs.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { counted, dateTime, money, people } from '../format.ts';
import { DialogAction } from '../parts/actions.tsx';
import { Badge } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import { link } from '../shell/router.ts';

const WITHDRAW = 'withdraw_opt_outs';
/** GET previews the undo, and POST carries it out. */
const PATHS = { import: '/imports/{id}/undo', extraction: '/sources/{source}/extractions/{id}/undo' } as const;

interface Undoable extends RunState {
  noun: keyof typeof PATHS;
  params: { source: string; id: string };
  /** What to call the run: an import's file, or an extraction's time. */
  name: string;
  /** More list items, for what else follows from the undo. */
  children?: ComponentChildren;
}

/**
 * The button that undoes a run. For a run that is undone already, it offers to withdraw any opt-outs that were kept.
 */
export function UndoAction({ noun, params, name, undo, records, children }: Undoable): VNode | null {
  const shown = useRef<number | undefined>(undefined);
  if (records.received === 0 || (undo && !hasKeptOptOuts({ undo, records }))) return null;
  async function work(form: FormData): Promise<string> {
    const body = { withdraw_opt_outs: Boolean(undo) || form.has(WITHDRAW), version: shown.current };
    await api(`POST ${PATHS[noun]}`, { params, body });
    return undo ? 'Its opt-outs are being withdrawn.' : `The ${noun} is being undone. The list says when that is done.`;
  }
  return (
    <DialogAction
      label={undo ? 'Withdraw opt-outs' : 'Undo'}
      kind="danger"
      title={`${undo ? 'Withdraw the opt-outs in' : 'Undo'} the ${noun} of ${name}?`}
      confirm={undo ? 'Withdraw them' : `Undo the ${noun}`}
      work={work}
    >
      <Plan
        noun={noun}
        params={params}
        onShown={(version) => {
          shown.current = version;
        }}
      >
        {children}
      </Plan>
    </DialogAction>
  );
}

export function UndoState({ undo, records }: RunState & { undo: RunUndo }): VNode {
  const { status, replaced_by } = undo;
  if (status === 'undoing') return <Badge tone="busy">{replaced_by ? 'Being replaced' : 'Being undone'}</Badge>;
  if (status === 'parked') {
    return (
      <a class="badge bad" href={link('/pipeline')}>
        Undo is stuck
      </a>
    );
  }
  return (
    <>
      <Badge>{replaced_by ? 'Replaced' : 'Undone'}</Badge>
      {hasKeptOptOuts({ undo, records }) && <small>{counted(records.loaded, 'opt-out')} kept</small>}
    </>
  );
}

/** Once a run is undone, its opt-outs are the only records of it that are still loaded. */
function hasKeptOptOuts({ undo, records }: RunState): boolean {
  return undo?.status === 'undone' && records.loaded > 0;
}

function Plan({
  noun,
  params,
  onShown,
  children,
}: Pick<Undoable, 'noun' | 'params' | 'children'> & { onShown(version: number): void }): VNode {
  return (
    <Loaded asked={useAnswer(`GET ${PATHS[noun]}`, { params })}>
      {({ version, undo, effects, opt_outs, records, restores }) => {
        onShown(version);
        const noes = opt_outs === null || records.pending > 0 ? undefined : counted(opt_outs, 'opt-out');
        if (undo)
          return (
            <p>
              {noes ?? 'Its opt-outs'} will no longer count. Someone who had said yes before may then be sent marketing
              again.
            </p>
          );
        const lines = [
          records.loaded > 0 && `Its ${counted(records.loaded, 'record')} will no longer count.`,
          ...(effects ? changesOf(effects) : []),
          records.quarantined > 0 && `${counted(records.quarantined, 'rejected record')} will leave the dead letters.`,
          records.pending > 0 && `${counted(records.pending, 'record')} still waiting will not be loaded.`,
          ...restores.map(
            ({ file, created_at }) =>
              `It replaced ${file} of ${dateTime(created_at)}, which will count again. To be rid of both, undo that one afterwards.`,
          ),
        ];
        return (
          <div class="stack">
            <ul>
              {lines.map((line) => line && <li key={line}>{line}</li>)}
              {children}
            </ul>
            <p class="muted">
              People whom it joined are parted again. If many leave a segment, the brake of each destination holds their
              removal until you release it.
            </p>
            {(opt_outs !== 0 || records.pending > 0) && (
              <label class="choice">
                <input type="checkbox" name={WITHDRAW} />
                <span>
                  Also withdraw {noes ? `the ${noes}` : 'any opt-outs'} that it brought. Otherwise those people stay
                  unsubscribed.
                </span>
              </label>
            )}
          </div>
        );
      }}
    </Loaded>
  );
}

function changesOf({ people: persons, orders, events, spent }: UndoEffects): string[] {
  const reverted = 'will go back to what the other records say.';
  const lines = [
    persons.removed > 0 && `${people(persons.removed)} will be removed.`,
    persons.changed > 0 && `${people(persons.changed)} ${reverted}`,
    orders.removed > 0 && `${counted(orders.removed, 'order')} will be removed, with ${money(spent)} spent.`,
    orders.changed > 0 && `${counted(orders.changed, 'order')} ${reverted}`,
    events.removed > 0 && `${counted(events.removed, 'event')} will be removed.`,
    events.changed > 0 && `${counted(events.changed, 'event')} ${reverted}`,
  ].filter((line) => line !== false);
  return lines.length > 0 ? lines : ['No person, order or event depends on it.'];
}
