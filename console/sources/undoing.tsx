import type { VNode } from 'preact';
import type { Undone } from '../../lib/undo/runs.ts';
import { counted } from '../format.ts';
import { Badge } from '../parts/marks.tsx';
import { link } from '../shell/router.ts';

// What undoing an import and undoing an extraction have in common.

export const UNDO_BRAKE =
  'If many leave a segment, the brake of each destination holds their removal until you release it.';

const WITHDRAW = 'withdraw_opt_outs';

export function WithdrawOptOuts({ count }: { count?: number }): VNode {
  return (
    <label class="choice">
      <input type="checkbox" name={WITHDRAW} />
      <span>
        Also withdraw {count === undefined ? 'any opt-outs' : `the ${counted(count, 'opt-out')}`} that it brought.
        Otherwise those people stay unsubscribed.
      </span>
    </label>
  );
}

export function withdrawsIn(form: FormData): boolean {
  return form.has(WITHDRAW);
}

export function UndoState({ undo: { status, replaced_by } }: { undo: Undone }): VNode {
  if (status === 'undone') return <Badge>{replaced_by ? 'Replaced' : 'Undone'}</Badge>;
  if (status === 'undoing') return <Badge tone="busy">{replaced_by ? 'Being replaced' : 'Being undone'}</Badge>;
  return (
    <a class="badge bad" href={link('/pipeline')}>
      Undo is stuck
    </a>
  );
}
