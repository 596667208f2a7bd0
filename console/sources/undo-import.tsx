import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { UndoPlan } from '../../lib/api/import-history-routes.ts';
import type { ImportSummary } from '../../lib/imports/history.ts';
import type { UndoEffects } from '../../lib/undo/plan.ts';
import { type ApiError, api } from '../api/request.ts';
import { refresh, useAnswer } from '../api/use-answer.ts';
import { counted, dateTime, money, people } from '../format.ts';
import { DialogAction } from '../parts/actions.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { UNDO_BRAKE, WithdrawOptOuts, withdrawsIn } from './undoing.tsx';

/** For an import that is undone already, it withdraws the opt-outs that were kept. */
export function UndoImport({ imported: { id, file, undo } }: { imported: ImportSummary }): VNode {
  const path = at`/imports/${id}/undo`;
  const shown = useRef<number | undefined>(undefined);
  async function work(form: FormData): Promise<string> {
    const body = { withdraw_opt_outs: Boolean(undo) || withdrawsIn(form), version: shown.current };
    await api('POST', path, body).catch((error: ApiError) => {
      if (error.code === 'version_conflict') refresh();
      throw error;
    });
    return undo ? 'Its opt-outs are being withdrawn.' : `${file} is being undone. The list says when that is done.`;
  }
  return (
    <DialogAction
      label={undo ? 'Withdraw opt-outs' : 'Undo'}
      kind="danger"
      title={undo ? `Withdraw the opt-outs in ${file}?` : `Undo the import of ${file}?`}
      confirm={undo ? 'Withdraw them' : 'Undo the import'}
      work={work}
    >
      <Plan
        path={path}
        onShown={(version) => {
          shown.current = version;
        }}
      />
    </DialogAction>
  );
}

function Plan({ path, onShown }: { path: string; onShown(version: number): void }): VNode {
  return (
    <Loaded asked={useAnswer<UndoPlan>(path)}>
      {({ version, undo, effects, records, restores }) => {
        onShown(version);
        const optOuts = effects?.opt_outs;
        if (undo) {
          const kept = optOuts === undefined ? 'Its opt-outs' : counted(optOuts, 'opt-out');
          return <p>{kept} will no longer count. Someone who had said yes before may then be sent marketing again.</p>;
        }
        return (
          <div class="stack">
            {restores.length > 0 && <Restores imports={restores} />}
            <ul>
              {effects ? changesOf(effects) : <li>{counted(records.loaded, 'record')} will no longer count.</li>}
              {records.quarantined > 0 && (
                <li>{counted(records.quarantined, 'rejected row')} will leave the dead letters.</li>
              )}
              {records.pending > 0 && <li>{counted(records.pending, 'record')} still waiting will not be loaded.</li>}
            </ul>
            <p class="muted">People whom it joined are parted again. {UNDO_BRAKE}</p>
            {(optOuts !== 0 || records.pending > 0) && (
              <WithdrawOptOuts count={records.pending > 0 ? undefined : optOuts} />
            )}
          </div>
        );
      }}
    </Loaded>
  );
}

/** The effects are those of taking one import away, and know nothing of what comes back. */
function Restores({ imports }: { imports: UndoPlan['restores'] }): VNode {
  const named = imports.map(({ file, created_at }) => `${file} of ${dateTime(created_at)}`).join(' and ');
  return (
    <p class="notice warn">
      It replaced {named}, which will count again. Its people, orders and events stay, even those that are counted below
      as removed. To be rid of them, undo that one too.
    </p>
  );
}

function changesOf({ people: persons, orders, events, spent }: UndoEffects): VNode[] {
  const reverted = 'will go back to what the other records say.';
  const lines = [
    persons.removed > 0 && `${people(persons.removed)} will be removed.`,
    persons.changed > 0 && `${people(persons.changed)} ${reverted}`,
    orders.removed > 0 && `${counted(orders.removed, 'order')} will be removed, with ${money(spent)} spent.`,
    orders.changed > 0 && `${counted(orders.changed, 'order')} ${reverted}`,
    events.removed > 0 && `${counted(events.removed, 'event')} will be removed.`,
    events.changed > 0 && `${counted(events.changed, 'event')} ${reverted}`,
  ].filter((line) => line !== false);
  return (lines.length > 0 ? lines : ['No person, order or event depends on it.']).map((line) => (
    <li key={line}>{line}</li>
  ));
}
