import { useLayoutEffect, useState } from 'preact/hooks';
import type { Answer, AnyInput, InputArgument, RouteName } from '../../lib/app/client/typed.ts';
import { type ApiError, callRoute, pathTo } from './request.ts';

/** The state of a request that a component follows. */
export interface AnswerState<Answer> {
  /** The last answer, which stays on show while the next is fetched. */
  answer?: Answer;
  error?: ApiError;
  /** True while `answer` is for an earlier input. */
  isStale: boolean;
}

export interface FetchOptions {
  everySeconds?: number;
  /** How long to wait before asking, for an input that changes as someone types. */
  delayMs?: number;
}

const HELD_RETRY_MS = 50;
const changes = new EventTarget();
let holds = 0;

/** Makes every `useAnswer` on the page fetch again. */
export function refresh(): void {
  changes.dispatchEvent(new Event('change'));
}

/** Puts off every `useAnswer` request on the page, while the caller is changing or removing what they ask about. */
export function useHoldQuestions(isHeld: boolean): void {
  useLayoutEffect(() => {
    if (!isHeld) return;
    holds += 1;
    return () => {
      holds -= 1;
    };
  }, [isHeld]);
}

/** Asks a route, and again whenever the input changes or the page is refreshed. With `skip`, nothing is asked. */
export const useAnswer: <Name extends RouteName>(
  name: Name,
  ...input: InputArgument<Name, FetchOptions & { skip?: boolean }>
) => AnswerState<Answer<Name>> = useRoute;

/** `useAnswer`, for a caller that takes any route. */
export function useRoute<Parsed>(
  name: RouteName,
  { skip, everySeconds, delayMs, ...input }: AnyInput & FetchOptions & { skip?: boolean } = {},
): AnswerState<Parsed> {
  const question = skip ? undefined : JSON.stringify([pathTo(name, input), input.body]);
  const [state, setState] = useState<Omit<AnswerState<Parsed>, 'isStale'> & { question?: string }>({});

  // A plain effect would be cleaned up a frame late, and could fetch for a component that has gone.
  useLayoutEffect(() => {
    if (skip) return;
    let current: AbortController | undefined;
    let timer = setTimeout(ask, delayMs);

    async function ask(): Promise<void> {
      stop();
      if (holds > 0) {
        timer = setTimeout(ask, HELD_RETRY_MS);
        return;
      }
      current = new AbortController();
      const { signal } = current;
      const outcome = await callRoute<Parsed>(name, { ...input, signal }).then(
        (answer) => ({ answer }),
        (error: ApiError) => ({ error }),
      );
      if (signal.aborted) return;
      // A poll that fails does not take away what is being read or edited.
      setState((last) => ({ answer: last.question === question ? last.answer : undefined, ...outcome, question }));
      if (everySeconds) timer = setTimeout(poll, everySeconds * 1000);
    }
    function poll(): void {
      if (document.hidden) timer = setTimeout(poll, 1000);
      else void ask();
    }
    function stop(): void {
      clearTimeout(timer);
      current?.abort();
    }

    changes.addEventListener('change', ask);
    return () => {
      stop();
      changes.removeEventListener('change', ask);
    };
  }, [question, everySeconds]);

  return skip ? { isStale: false } : { answer: state.answer, error: state.error, isStale: state.question !== question };
}
