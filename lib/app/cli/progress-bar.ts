const WIDTH = 30;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

export interface ProgressBar extends Disposable {
  /** With no `total` it only counts. */
  show(stage: string, done: number, total?: number): void;
  say(text: string): void;
}

/** Draws on a terminal, and nowhere else. Disposing of it clears the line. */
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
