import { readTime } from '../../core/values/written-time.ts';
import { type Cell, foldHeading, type GridLine, isBlank, likeliestHeader } from './rows.ts';

export const EMAIL = /^[^\s@]+@[^\s@]+\.\p{L}+$/u;

/** The header among a grid's first lines. Undefined if the likeliest line is a row of data, which must not be lost. */
export function headerAmong(lines: GridLine[], wanted: Set<string>): GridLine | undefined {
  const isWanted = (cell: Cell): boolean => wanted.has(foldHeading(cell));
  const likeliest = likeliestHeader(lines, wanted);
  if (likeliest?.cells.some(isWanted))
    return likeliest.cells.some((cell) => isEmail(cell) && !isWanted(cell)) ? undefined : likeliest;

  // No heading is known, so take the first line that is over half full. A title fills few of the grid's cells.
  const filled = ({ cells }: GridLine): number => cells.filter((cell) => !isBlank(cell)).length;
  const widest = Math.max(...lines.map(filled));
  const first = lines.find((line) => filled(line) * 2 > widest);
  return first?.cells.some((cell) => isEmail(cell) || isFigure(cell)) ? undefined : first;
}

function isEmail(cell: Cell): boolean {
  return typeof cell === 'string' && cell.length < 255 && EMAIL.test(cell.trim());
}

function isFigure(cell: Cell): boolean {
  const text = String(cell).trim();
  return text.length < 40 && /\d/.test(text) && (!/\p{L}/u.test(text) || readTime(text, 'dmy', 'UTC') !== undefined);
}
