import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { readable } from '../format.ts';
import { Icon } from './icon.tsx';

interface Toast {
  message: string;
  tone: 'good' | 'warn' | 'bad';
}

let show = (_: Toast | undefined): void => {};

export function toast(message: string, tone: Toast['tone'] = 'good'): void {
  show({ message: readable(message), tone });
}

export function Toasts(): VNode {
  const [shown, setShown] = useState<Toast | undefined>(undefined);
  show = setShown;
  // A warning or a failure stays until it has been read.
  useEffect(() => {
    // Hide only this toast: the timer may fire after the next toast has come, and before this effect is cleaned up.
    const hide = (): void => setShown((current) => (current === shown ? undefined : current));
    const timer = shown?.tone === 'good' ? setTimeout(hide, 6000) : undefined;
    return () => clearTimeout(timer);
  }, [shown]);
  return (
    <div class="toasts" role="status">
      {shown && (
        <p class={`notice ${shown.tone}`}>
          {shown.message}
          <button type="button" class="quiet" aria-label="Dismiss" onClick={() => setShown(undefined)}>
            <Icon name="remove" />
          </button>
        </p>
      )}
    </div>
  );
}
