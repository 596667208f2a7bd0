const WIDTH = 30;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export interface ProgressBar extends Disposable {
  /** Shows progress as a bar, or with no `total` as a count. */
  show(stage: string, done: number, total?: number): void;
  say(text: string): void;
}

/** Opens a bar that draws only on a terminal. Disposing of the bar clears its line. */
export function openProgressBar(unit: string, terminal = process.stderr): ProgressBar {
  let drawnAt = Number.NEGATIVE_INFINITY;
  const say = (text: string): void => void (terminal.isTTY && terminal.write(`${CLEAR_LINE}${text}`));
  return {
    say,
    show(stage, done, total) {
      if (!terminal.isTTY || performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const bar = total ? `[${'#'.repeat(Math.floor((WIDTH * done) / total)).padEnd(WIDTH)}] ` : '';
      const counts = (total ? [done, total] : [done]).map((count) => count.toLocaleString('en')).join(' of ');
      say(`${stage} ${bar}${counts} ${unit}`);
    },
    [Symbol.dispose]: () => say(''),
  };
}
