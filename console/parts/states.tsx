import type { ComponentChildren, VNode } from 'preact';
import type { Truncation } from '../../lib/app/api/truncate.ts';
import { type AnswerState, refresh } from '../api/use-answer.ts';
import { useHoldConfirm } from './confirm.ts';

/** The error codes which say that something does not exist, and why. Trying again would not help. */
const ABSENCES = /^(?:not_configured|not_ready|not_found|unknown_\w+)$/;

/**
 * Shows a skeleton, an error or the answer. Inside a dialog, it disables the confirm button until the answer is on
 * show.
 */
export function Loaded<Answer>({
  asked,
  children,
}: {
  asked: AnswerState<Answer>;
  children(answer: Answer): ComponentChildren;
}): VNode {
  const { answer, error, isStale } = asked;
  useHoldConfirm(answer === undefined || isStale);
  if (answer === undefined && (!error || isStale)) return <Skeleton />;
  if (error && ABSENCES.test(error.code)) return <Empty title="Nothing to show">{error.message}</Empty>;
  return (
    <div class="loaded" aria-busy={isStale}>
      {error && (
        <p class="notice bad" role="alert">
          {error.message}
          <button type="button" onClick={refresh}>
            Try again
          </button>
        </p>
      )}
      {(answer as Truncation | undefined)?.truncated && (
        <p class="notice warn">
          This is too large to show whole, so parts of it are cut short. An export has all of it.
        </p>
      )}
      {answer !== undefined && children(answer)}
    </div>
  );
}

function Skeleton(): VNode {
  return (
    <div class="skeleton" role="status" aria-busy="true" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}
