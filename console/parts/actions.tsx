import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId, useReducer, useRef, useState } from 'preact/hooks';
import { ApiError } from '../api/request.ts';
import { refresh, useHoldQuestions } from '../api/use-answer.ts';
import { readable } from '../format.ts';
import { pagePath } from '../shell/router.ts';
import { isAdmin } from '../tenant.ts';
import { Holds } from './confirm.ts';
import { toast } from './toasts.tsx';

interface Look {
  label: string;
  kind?: 'primary' | 'danger';
  disabled?: boolean;
}

/** What to tell the operator: good news, or a warning that the work did less than was asked. */
export type ActionMessage = string | { warning: string } | undefined;

type Work<Input> = (input: Input) => Promise<ActionMessage>;

/** Whether the request was refused because what it is about has changed or gone. */
function isOutOfDate(error: unknown): boolean {
  return error instanceof ApiError && (error.status === 409 || error.status === 404);
}

/** Runs an action's work once at a time, shows its result as a toast, and refreshes the page. */
export function useWork<Input>(
  work: Work<Input>,
  onError: (message: string) => void = (message) => toast(message, 'bad'),
): [run: (input: Input) => Promise<boolean>, isBusy: boolean] {
  const [isBusy, setBusy] = useState(false);
  async function run(input: Input): Promise<boolean> {
    if (isBusy) return false;
    setBusy(true);
    try {
      const from = pagePath();
      const said = await work(input);
      if (typeof said === 'object') toast(said.warning, 'warn');
      else if (said) toast(said);
      // Do not refresh a page that is being left, since what it shows may have just been deleted.
      if (said && pagePath() === from) refresh();
      return true;
    } catch (error) {
      // Refresh, so that the page shows how things stand now and a second try acts on that.
      if (isOutOfDate(error)) refresh();
      onError(readable((error as Error).message));
      return false;
    } finally {
      setBusy(false);
    }
  }
  return [run, isBusy];
}

/** A button that is disabled for a viewer, who still sees what could be done and why they cannot do it. */
function AdminButton({ label, kind, disabled, isBusy, onClick }: Look & { isBusy?: boolean; onClick(): void }): VNode {
  const title = isAdmin() ? undefined : 'This needs a token with the role admin.';
  return (
    <button
      type="button"
      class={kind}
      disabled={disabled || !isAdmin()}
      aria-busy={isBusy}
      title={title}
      onClick={onClick}
    >
      {label}
    </button>
  );
}

export function Action({ work, ...look }: Look & { work: Work<undefined> }): VNode {
  const [run, isBusy] = useWork(work);
  return <AdminButton {...look} isBusy={isBusy} onClick={() => run(undefined)} />;
}

interface DialogProps {
  title: string;
  confirm: string;
  /** False disables the confirm button. A component inside the dialog can do the same with `useHoldConfirm`. */
  canConfirm?: boolean;
  work: Work<FormData>;
  children: ComponentChildren;
}

/** A button that opens a dialog, for an action that needs more input or a second thought. */
export function DialogAction({ label, kind, disabled, ...asking }: Look & DialogProps): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <AdminButton {...{ label, kind, disabled }} onClick={() => setOpen(true)} />
      {isOpen && <Dialog {...asking} kind={kind} onClose={() => setOpen(false)} />}
    </>
  );
}

function Dialog({
  title,
  confirm,
  canConfirm = true,
  kind,
  work,
  children,
  onClose,
}: DialogProps & Pick<Look, 'kind'> & { onClose(): void }): VNode {
  const [dialog, heading] = [useRef<HTMLDialogElement>(null), useId()];
  const [error, setError] = useState('');
  const [run] = useWork(work, (message) => (dialog.current?.open ? setError(message) : toast(message, 'bad')));
  const [holds, countHold] = useReducer((holds: number, change: 1 | -1) => holds + change, 0);
  // After a success the dialog stays busy until it closes, so that it does not fetch a preview of work that is already
  // done.
  const [isBusy, setBusy] = useState(false);
  useHoldQuestions(isBusy);
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={heading} onClose={onClose}>
      <form
        class="stack"
        onSubmit={async (event) => {
          event.preventDefault();
          if (isBusy) return;
          setError('');
          setBusy(true);
          if (await run(new FormData(event.currentTarget))) dialog.current?.close();
          else setBusy(false);
        }}
      >
        <h2 id={heading}>{title}</h2>
        <Holds.Provider value={countHold}>{children}</Holds.Provider>
        {error && (
          <p class="notice bad" role="alert">
            {error}
          </p>
        )}
        <div class="row end">
          <button type="button" onClick={() => dialog.current?.close()}>
            {isBusy ? 'Close' : 'Cancel'}
          </button>
          <button
            type="submit"
            class={kind === 'danger' ? 'danger filled' : 'primary'}
            disabled={!canConfirm || holds > 0}
            aria-busy={isBusy}
          >
            {confirm}
          </button>
        </div>
      </form>
    </dialog>
  );
}
