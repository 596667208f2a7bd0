// Cuts valid JSON apart without parsing its values, so that every digit and escape stays as it was sent.

const [QUOTE, BACKSLASH, COMMA, OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST] = Buffer.from('"\\,{}[]');
const SPACE = 0x20;

export function itemsOf(list: Buffer): Buffer[] {
  return Array.from(piecesOf(list), trim);
}

/** The value of an object's member. If a name is repeated, the last member counts, as in JSON.parse. */
export function memberOf(object: Buffer, wanted: string): Buffer | undefined {
  let found: Buffer | undefined;
  for (const member of piecesOf(object)) {
    if (nameOf(member) === wanted) found = trim(member.subarray(member.indexOf(':', endOfName(member)) + 1));
  }
  return found;
}

export function withoutMember(object: Buffer, unwanted: string): Buffer {
  const kept = [...piecesOf(object)].filter((member) => nameOf(member) !== unwanted);
  // Latin-1 turns any bytes into text and back unchanged.
  return Buffer.from(`{${kept.map((member) => member.toString('latin1')).join(',')}}`, 'latin1');
}

/** The items or members between the outermost brackets. */
function* piecesOf(json: Buffer): Generator<Buffer> {
  let depth = 0;
  let start = 0;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) at = closingQuote(json, at);
    else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
      if (++depth === 1) start = at + 1;
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST ? --depth === 0 : byte === COMMA && depth === 1) {
      const piece = json.subarray(start, at);
      if (piece.some((byte) => byte > SPACE)) yield piece;
      start = at + 1;
    }
  }
}

function closingQuote(json: Buffer, opening: number): number {
  let at = opening + 1;
  while (at < json.length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1;
  return at;
}

function endOfName(member: Buffer): number {
  return closingQuote(member, member.indexOf('"')) + 1;
}

function nameOf(member: Buffer): string {
  return JSON.parse(member.toString('utf8', 0, endOfName(member)));
}

function trim(bytes: Buffer): Buffer {
  const isContent = (byte: number): boolean => byte > SPACE;
  return bytes.subarray(bytes.findIndex(isContent), bytes.findLastIndex(isContent) + 1);
}
