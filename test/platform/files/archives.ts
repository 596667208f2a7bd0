import { crc32 } from 'node:zlib';

/** An uncompressed zip of these files. */
export function zip(files) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const common = [short(20), short(0), short(0), long(0), long(crc32(data)), long(data.length), long(data.length)];
    const sizes = [...common, short(name.length), short(0)];
    directory.push(long(0x02014b50), short(20), ...sizes, Buffer.alloc(10), long(offset), name);
    bodies.push(Buffer.concat([long(0x04034b50), ...sizes, name, data]));
    offset += bodies.at(-1).length;
  }
  const [list, count] = [Buffer.concat(directory), short(bodies.length)];
  return Buffer.concat([
    ...bodies,
    list,
    long(0x06054b50),
    long(0),
    count,
    count,
    long(list.length),
    long(offset),
    short(0),
  ]);
}

const long = (value) => Buffer.from(Uint32Array.of(value).buffer);
const short = (value) => long(value).subarray(0, 2);

/** A workbook whose first sheet is hidden. A cell is text, a number, or `{ date }` with a serial number. */
export function workbook(rows) {
  const texts = [];
  function cell(value, reference) {
    if (value === undefined) return '';
    if (typeof value === 'string') return `<c r="${reference}" t="s"><v>${texts.push(value) - 1}</v></c>`;
    return `<c r="${reference}" s="${value.date ? 1 : 0}"><v>${value.date ?? value}</v></c>`;
  }
  const data = rows.map(
    (cells, at) =>
      `<row r="${at + 1}">${cells.map((one, column) => cell(one, `${'ABCDEFGH'[column]}${at + 1}`)).join('')}</row>`,
  );
  return zip({
    'xl/workbook.xml':
      '<workbook><sheets><sheet name="Notes" state="hidden" r:id="a"/><sheet name="Sales" r:id="b"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels':
      '<Relationships><Relationship Id="b" Target="worksheets/sheet2.xml"/></Relationships>',
    'xl/styles.xml':
      '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.00 &quot;USD&quot;;[Red]0"/></numFmts><cellXfs><xf numFmtId="164"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    'xl/worksheets/sheet2.xml': `<worksheet><sheetData>${data.join('')}</sheetData></worksheet>`,
    'xl/sharedStrings.xml': `<sst>${texts.map((text) => `<si><r><t>${text}</t></r><rPh><t>x</t></rPh></si>`).join('')}</sst>`,
  });
}
