import { RecordError } from '../../core/errors.ts';
import { AMOUNT, type Decimal, plainDecimal } from '../../core/values/decimal.ts';
import { storableJson } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { storableText } from '../../core/values/text.ts';
import type { Instant } from '../../core/values/time.ts';
import { asciiDigits, currencyOfSign, type DecimalMark, readNumber } from '../../core/values/written-number.ts';
import { readTime } from '../../core/values/written-time.ts';
import { type Fix, RowRejection } from '../../platform/files/fixes.ts';
import { type Cell, EXTRA_CELLS, type FileRow, UNREADABLE } from '../../platform/files/rows.ts';
import { readId } from '../../records/fields.ts';
import { fieldWords } from './field-words.ts';
import type { ConsentChoice, FileReading } from './layout.ts';

/** Undefined when the file has no such column, and null when the cell is blank. */
type Stated<Value> = Value | null | undefined;

const NOTHING = /^(?:|NULL|null|NaN|nan|NaT|#?N\/A|n\/a|\\N|-)$/;
const YES = /^(?:y|yes|true|t|1|x|on|subscribed|opted in|ja|oui|s[ií]|wahr|vrai)$/i;
const NO = /^(?:n|no|false|f|0|off|unsubscribed|opted out|nein|non|falsch|faux)$/i;
const NO_QUANTITY = /^\d+(?: \d+){2,}$|^\d+(?:\.\d+){3}$/;

/** A cell's text without what a spreadsheet adds to keep it text, as in '02134 and ="02134". */
export function cellText(cell: Cell): Stated<string> {
  if (cell == null) return cell as null | undefined;
  const text = storableText(typeof cell === 'object' ? JSON.stringify(cell) : String(cell))
    .replace(/^[\s\u200B-\u200F]+|(?<![\s\u200B-\u200F])[\s\u200B-\u200F]+$/g, '')
    .replace(/^="(.*)"$|^'(?=[\p{Nd}+=@#-])/u, '$1');
  return NOTHING.test(text) ? null : text;
}

/** Like `cellText`, for an id, a phone number or a postal code, to which a spreadsheet may have added ".0". */
export function codeText(cell: Cell): Stated<string> {
  const text = cellText(cell);
  return text && asciiDigits(text.replace(/^'/, '')).replace(/^(\d+)[.,]0{1,2}$/, '$1');
}

/** The typed value of a cell that no field reads. `mark` is given for a column that is known to hold numbers. */
export function otherValue(cell: string, decimal: DecimalMark, mark?: DecimalMark): unknown {
  const text = cellText(cell);
  if (text && /^(?:true|false)$/i.test(text)) return YES.test(text);
  if (!text || /^['=]/.test(cell)) return text;
  if (mark) return otherNumber(text, mark) ?? text;
  const isPlain = text.length <= 15 && /^-?(?:0|[1-9]\d*)(?:[.,]\d+)?$/.test(asciiDigits(text));
  const number = isPlain && readNumber(text, decimal);
  return number ? Number(number.value) : text;
}

/**
 * The number in a cell that no field reads. Undefined for text that may be a code, a phone number or an IP address, or
 * that has more digits than a float keeps.
 */
export function otherNumber(written: string, mark: DecimalMark): number | undefined {
  const text = asciiDigits(written);
  if (!/^-?(?!0\d)\d[\d.,\s'’٫٬]*(?:e[+-]\d\d?)?$/i.test(text) || NO_QUANTITY.test(text)) return undefined;
  const value = readNumber(text, mark)?.value;
  return value && value.replace(/\D/g, '').length <= 15 ? Number(value) : undefined;
}

/** Undefined for what is neither a yes nor a no. */
export function flagOf(written: string): boolean | undefined {
  const text = written.normalize('NFC');
  return YES.test(text) || (NO.test(text) ? false : undefined);
}

/** A status or a consent as the user's choices name it, whatever its case and spacing. */
export function choiceKey(cell: Cell): string {
  return (codeText(cell) ?? '').normalize('NFC').toLowerCase().replace(/\s+/g, ' ');
}

/** A row, read by field. Errors name the line and the column, and never the value. */
export class Cells {
  readonly row: FileRow;
  readonly reading: FileReading;

  constructor(row: FileRow, reading: FileReading) {
    this.row = row;
    this.reading = reading;
    if (UNREADABLE in row.cells) throw new RecordError('invalid_json', 'json', `Line ${row.line} is no JSON object.`);
    if (EXTRA_CELLS in row.cells) {
      const message = `Line ${row.line} has more cells than the header. Quote any cell that holds the separator.`;
      throw new RecordError('invalid_row', 'cells', message);
    }
  }

  has(field: string): boolean {
    return field in this.reading.columns || this.reading.constants?.[field] !== undefined;
  }

  text(field: string): Stated<string> {
    return cellText(this.#cell(field));
  }

  code(field: string): Stated<string> {
    return codeText(this.#cell(field));
  }

  id(field: string): Stated<string> {
    const code = this.code(field);
    // Two ids that were rounded alike would become one person or one order.
    if (code && /^\d(?:[.,]\d+)?e\+\d+$/i.test(code))
      this.refuse(field, 'was rounded by a spreadsheet. Export it again, with the column as text');
    // Normalised, so that an id is the same when a Mac has written its accents apart from their letters.
    return code && (readId(code.normalize('NFC')) ?? this.refuse(field, 'is too long for an id'));
  }

  time(field: string): Stated<Instant> {
    const [text, { dates, timezone }] = [this.text(field), this.reading];
    return text && (readTime(text, dates, timezone) ?? this.refuse(field, 'must be a date, such as 2026-01-31 09:30'));
  }

  /** A day of the calendar. A date that cannot be read, such as a birthday with no year, is left unknown. */
  day(field: string): Stated<string> {
    const text = this.text(field);
    return text && readTime(text, this.reading.dates, 'UTC')?.slice(0, 10);
  }

  amount(field: string): Stated<Decimal> {
    const number = this.#number(field);
    if (!number) return number;
    // A float has 15 good digits, and after them the noise of 0.1 + 0.2.
    const isNoisy = /\.\d{10}/.test(number.value);
    const value = (isNoisy && plainDecimal(String(Number(Number(number.value).toPrecision(15))))) || number.value;
    return AMOUNT.test(value) ? value : this.refuse(field, 'must have at most 14 digits and 4 places');
  }

  integer(field: string): Stated<number> {
    const number = this.#number(field);
    if (!number) return number;
    return /^-?\d{1,9}(?:\.0*)?$/.test(number.value)
      ? Number(number.value)
      : this.refuse(field, 'must be a whole number');
  }

  flag(field: string): Stated<boolean> {
    const text = this.code(field);
    return text == null ? text : (flagOf(text) ?? this.refuse(field, 'must be yes or no'));
  }

  /** How the user said that this consent counts, if they did. */
  chosen(field: string, cell: Cell = this.#cell(field)): ConsentChoice | undefined {
    return this.reading.consents?.[`${field}:${choiceKey(cell)}`];
  }

  /** The row's currency: the field `currency`, or else the sign on the amount, or else the file's currency. */
  currency(amount: string): string {
    const [written, sign] = [this.code('currency'), this.#number(amount)?.sign];
    const code = written && /^[a-z]{3}$/i.test(written) ? written.toUpperCase() : undefined;
    const stated = code ?? (written && currencyOfSign(written, this.reading.currency));
    if (written && !stated) this.refuse('currency', 'must be a three-letter currency code');
    const expected = stated || this.reading.currency;
    const signed = sign ? currencyOfSign(sign, expected) : expected;
    if (signed && (!stated || signed === stated)) return signed;
    const problem = `has a currency sign that is not ${expected}'s`;
    if (stated) return this.refuse(amount, `${problem}. Correct one`);
    return this.refuse(amount, `${problem}. Say which currency the file is in`, { option: 'currency' });
  }

  /** The cells that no field reads, with plain numbers and truth values typed, so that all formats give the same. */
  rest(): [column: string, value: unknown][] {
    const taken = new Set(Object.values(this.reading.columns));
    return Object.entries(this.row.cells).flatMap(([column, cell]): [string, unknown][] => {
      if (taken.has(column)) return [];
      const name = storableText(column);
      if (typeof cell !== 'string') return [[name, storableJson(cell)]];
      return [[name, otherValue(cell, this.reading.decimal, lookUp(this.reading.marks ?? {}, column))]];
    });
  }

  missing(field: string): never {
    throw new RecordError('missing_field', field, this.#sentence(field, 'is blank'));
  }

  refuse(field: string, problem: string, ...fixes: Fix[]): never {
    throw new RowRejection('invalid_field', field, this.#sentence(field, problem), fixes);
  }

  #sentence(field: string, problem: string): string {
    const column = this.reading.columns[field];
    return `On line ${this.row.line}, ${column ? `"${column}"` : `the ${fieldWords(field)}`} ${problem}.`;
  }

  #cell(field: string): Cell {
    const [cell, constant] = [lookUp(this.row.cells, this.reading.columns[field]), this.reading.constants?.[field]];
    return constant !== undefined && !cellText(cell) ? constant : cell;
  }

  #number(field: string): Stated<{ value: Decimal; sign?: string }> {
    const text = this.text(field);
    if (text == null) return text;
    const mark = typeof this.#cell(field) === 'number' ? 'point' : this.reading.decimal;
    return (
      readNumber(text, mark) ?? this.refuse(field, `must be a number, such as ${mark === 'point' ? '12.50' : '12,50'}`)
    );
  }
}
