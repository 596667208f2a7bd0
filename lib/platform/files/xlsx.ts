import { posix } from 'node:path';
import { SaxesParser } from 'saxes';
import { suggest } from '../../core/config/suggest.ts';
import { fromSerial } from '../../core/values/written-time.ts';
import { type Cell, type GridLine, isBlank, unusable } from './rows.ts';
import { damaged, openZip, type Zip } from './zip.ts';

export const WORKBOOK = 'xl/workbook.xml';
const DAYS_FROM_1900_TO_1904 = 1462;
/** The built-in number formats that show a date. */
const DATE_FORMAT_IDS = /^(?:1[4-7]|22|2[7-9]|3[0-6]|5[0-8])$/;

interface Element {
  name: string;
  parent?: string;
  attributes: Record<string, string | undefined>;
  text: string;
}

export interface Sheet {
  name: string;
  lines(): AsyncGenerator<GridLine>;
}

/** The named sheet, or else the first that is visible. Rows are streamed; the workbook's distinct texts are held. */
export async function openSheet(
  path: string,
  named: string | undefined,
  onNames: (visible: string[]) => void,
): Promise<Sheet> {
  using zip = await openZip(path);
  const workbook = await Array.fromAsync(elements(zip, WORKBOOK));
  const sheets = workbook.filter(({ name }) => name === 'sheet').map(({ attributes }) => attributes);
  const visible = sheets.filter(({ state = 'visible' }) => state === 'visible');
  const sheet = named === undefined ? visible[0] : sheets.find(({ name }) => name === named);
  const names = visible.map(({ name = '' }) => name);
  onNames(names);
  if (!sheet) throw unusable(`has no such sheet. ${suggest(named, names)}`, 'invalid_table', [{ option: 'sheet' }]);

  const links = await Array.fromAsync(elements(zip, 'xl/_rels/workbook.xml.rels'));
  const target = links.find(({ attributes }) => attributes.Id === sheet['r:id'])?.attributes.Target ?? '';
  const is1904 = workbook.some(({ attributes }) => /^(?:1|true)$/.test(attributes.date1904 ?? ''));
  const [texts, formats] = [await sharedTexts(zip), await numberFormats(zip)];

  function cellOf({ t: type, s: style }: Element['attributes'], value: string): Cell {
    if (type === 's') return texts[Number(value)];
    if (type === 'b') return value === '1';
    if ((type && type !== 'n') || value === '') return value;
    const format = formats[Number(style ?? 0)] ?? '';
    // The cell is a postal code or an id, whose format supplies its leading zeros.
    if (/^0{2,}$/.test(format) && /^\d+$/.test(value)) return value.padStart(format.length, '0');
    if (!/[dy]/i.test(format)) return Number(value);
    const date = new Date(fromSerial(Number(value) + (is1904 ? DAYS_FROM_1900_TO_1904 : 0)));
    return date.toJSON()?.slice(0, 19).replace('T00:00:00', '') ?? value;
  }

  async function* lines(): AsyncGenerator<GridLine> {
    using zip = await openZip(path);
    let [cells, value, number]: [Cell[], string, number] = [[], '', 0];
    for await (const element of elements(zip, posix.resolve('/xl', target).slice(1))) {
      const { name, attributes, text } = element;
      if (name === 'v' || isShownText(element)) value += unescaped(text);
      else if (name === 'c') {
        cells[attributes.r ? columnAt(attributes.r) : cells.length] = cellOf(attributes, value);
        value = '';
      } else if (name === 'row') {
        number = Number(attributes.r ?? number + 1);
        if (!cells.every(isBlank)) yield { number, cells: Array.from(cells, (cell) => cell ?? '') };
        cells = [];
      }
    }
  }
  return { name: sheet.name ?? '', lines };
}

async function sharedTexts(zip: Zip): Promise<string[]> {
  const texts = [''];
  if (!zip.names.includes('xl/sharedStrings.xml')) return [];
  for await (const element of elements(zip, 'xl/sharedStrings.xml')) {
    if (isShownText(element)) texts[texts.length - 1] += unescaped(element.text);
    else if (element.name === 'si') texts.push('');
  }
  return texts;
}

/** The number format of each cell style, without its literal text, colours and locales. */
async function numberFormats(zip: Zip): Promise<string[]> {
  const styles = zip.names.includes('xl/styles.xml') ? await Array.fromAsync(elements(zip, 'xl/styles.xml')) : [];
  const within = (parent: string) => styles.filter((one) => one.parent === parent).map(({ attributes }) => attributes);
  const codes = new Map(within('numFmts').map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return within('cellXfs').map(
    ({ numFmtId = '' }) =>
      codes.get(numFmtId)?.replace(/"[^"]*"|\[[^\]]*\]|\\./g, '') ?? (DATE_FORMAT_IDS.test(numFmtId) ? 'y' : ''),
  );
}

/** Yields each XML element of a part of the workbook as the element closes. */
async function* elements(zip: Zip, part: string): AsyncGenerator<Element> {
  const parser = new SaxesParser();
  const [open, closed]: [Element[], Element[]] = [[], []];
  parser.on('opentag', ({ name, attributes }) => {
    open.push({ name: name.slice(name.indexOf(':') + 1), parent: open.at(-1)?.name, attributes, text: '' });
  });
  parser.on('text', (text) => {
    const element = open.at(-1);
    if (element) element.text += text;
  });
  parser.on('closetag', () => void closed.push(...open.splice(-1)));
  const decoder = new TextDecoder();
  try {
    for await (const bytes of await zip.read(part)) {
      parser.write(decoder.decode(bytes, { stream: true }));
      yield* closed.splice(0);
    }
    parser.close();
  } catch {
    throw damaged();
  }
}

/** Whether an element is a cell's text, as opposed to the pronunciation guide that Japanese text carries. */
function isShownText({ name, parent }: Element): boolean {
  return name === 't' && parent !== 'rPh';
}

function unescaped(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** The index from 0 of a cell's column: 27 for "AB7". */
function columnAt(reference: string): number {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0] ?? 'A';
  return [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}
