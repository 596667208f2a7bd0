import { DECIMAL_MARKS, type DecimalMark } from '../../core/values/written-number.ts';
import type { FileRow } from '../../platform/files/rows.ts';
import type { FileTable } from '../../platform/files/table.ts';
import { cellText, otherNumber, otherValue } from '../../sources/layouts/cells.ts';
import type { FileReading } from '../../sources/layouts/layout.ts';
import type { LayoutMatch } from './recognise.ts';

/** The decimal mark of each numeric column that no field reads, and warnings for columns whose mark is in doubt. */
export interface OtherNumbers {
  marks: Map<string, DecimalMark>;
  warnings: Record<string, number>;
}

export interface NumberWatch {
  see(row: FileRow): void;
  /** `known` is the file's decimal mark, if the user gave it. */
  settle(known: DecimalMark | undefined): OtherNumbers;
}

/** The commonest form of number, whose mark can only be a decimal point, so it need not be parsed. */
const PLAIN = /^-?(?:0|[1-9]\d{0,9})\.\d\d?$/;

/**
 * Finds the decimal mark of each column that no field reads. Such columns become traits or properties, which are typed
 * by their text, and "1.200" beside "15,5" must not become 1.2.
 */
export function openOtherNumbers({ layout, columns }: LayoutMatch, table: FileTable): NumberWatch {
  const others = layout.rest ? table.columns.filter((column) => !Object.values(columns).includes(column)) : [];
  const counts = others.map((column) => ({
    column,
    numbers: 0,
    texts: 0,
    marked: 0,
    doubtful: 0,
    shown: new Set<DecimalMark>(),
  }));
  return {
    see({ cells }) {
      for (const count of counts) {
        const text = typeof cells[count.column] === 'string' && cellText(cells[count.column]);
        if (!text) continue;
        const isWhole = /^-?\d+$/.test(text);
        if (!isWhole && PLAIN.test(text)) {
          count.numbers++;
          count.marked++;
          count.shown.add('point');
          continue;
        }
        const [point, comma] = isWhole ? [0, 0] : DECIMAL_MARKS.map((mark) => otherNumber(text, mark));
        if (point === undefined && comma === undefined) count.texts++;
        else count.numbers++;
        if (!isWhole && (point ?? comma) !== undefined) count.marked++;
        if (point === comma) continue;
        if (point !== undefined && comma !== undefined) count.doubtful++;
        else count.shown.add(point === undefined ? 'comma' : 'point');
      }
    },

    settle(known) {
      const numeric = counts.filter(({ numbers, texts, marked }) => marked > 0 && numbers > texts);
      // Where commas separate the cells, and in JSON, "1,2" is more likely a list than a number.
      if ((table.delimiter ?? ',') === ',') for (const { shown } of numeric) shown.delete('comma');
      const only = (shown: DecimalMark[]): DecimalMark | undefined =>
        new Set(shown).size === 1 ? shown[0] : undefined;
      const usual = only(numeric.flatMap(({ shown }) => [...shown]));
      const settled: OtherNumbers = { marks: new Map(), warnings: {} };
      for (const { column, shown, doubtful, marked } of numeric) {
        const mark = known ?? (shown.size > 0 ? only([...shown]) : usual);
        settled.marks.set(column, mark ?? 'point');
        if (mark || (doubtful === 0 && shown.size === 0)) continue;
        const warning = `The numbers in "${column}" can be read in two ways. They are taken to be written as 1,234.50.`;
        settled.warnings[warning] = shown.size > 0 ? marked : doubtful;
      }
      return settled;
    },
  };
}

/** Adds to a record's reading the decimal marks of just those columns that it would otherwise misread. */
export function withMarks(reading: FileReading, marks: OtherNumbers['marks'], rows: FileRow[]): FileReading {
  const needed = [...marks].filter(([column, mark]) =>
    rows.some(
      ({ cells: { [column]: cell } }) =>
        typeof cell === 'string' &&
        !(mark === 'point' && reading.decimal === mark && PLAIN.test(cell)) &&
        otherValue(cell, reading.decimal, mark) !== otherValue(cell, reading.decimal),
    ),
  );
  return needed.length > 0 ? { ...reading, marks: Object.fromEntries(needed) } : reading;
}
