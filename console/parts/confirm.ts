import { createContext } from 'preact';
import { useContext, useLayoutEffect } from 'preact/hooks';

/** Lets a dialog count the components inside it that are disabling its confirm button. */
export const Holds = createContext((_change: 1 | -1): void => {});

/** Disables the confirm button of the dialog around the caller, if there is one. */
export function useHoldConfirm(isHeld: boolean): void {
  const count = useContext(Holds);
  useLayoutEffect(() => {
    if (!isHeld) return;
    count(1);
    return () => count(-1);
  }, [isHeld, count]);
}
