/** Matches the start of a cell that a spreadsheet would run as a formula. A plain negative number does not match. */
const FORMULA = /^(?!-\d+(?:\.\d+)?(?:e[+-]\d+)?$)(?:\s*[=+\-@＝＋－＠]|[\t\r])/;

/** One row of CSV, in which every value stays text when a spreadsheet opens it. */
export function csvRow(values: unknown[]): string {
  const cells = values.map((value) => {
    const text = String(value ?? '').replace(FORMULA, "'$&");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return cells.join(',');
}

/** Without this mark, Excel reads UTF-8 as the local code page. */
export const BYTE_ORDER_MARK = '\uFEFF';
