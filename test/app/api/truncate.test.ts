import * as fc from 'fast-check';
import { expect } from 'vitest';
import { truncated } from '../../../lib/app/api/truncate.ts';
import { PAYLOAD_LIMIT } from '../../../lib/app/local/functions.ts';
import { jsonResponse } from '../../../lib/platform/http/response.ts';
import { testProperty } from '../../support/properties.ts';
import { anySentText } from '../../support/text.ts';

const MIB = 2 ** 20;

const large = fc
  .tuple(anySentText, fc.constantFrom('text', 'list', 'names', 'name'), fc.nat(4))
  .map(([text, shape, depth]) => {
    const long = text.repeat((7 * MIB) / text.length);
    const pieces = Array.from({ length: 7000 }, (_, n) => n + long.slice(0, 1000));
    const value = {
      text: long,
      list: pieces,
      names: Object.fromEntries(pieces.map((name) => [name, 1])),
      name: { [long]: 1 },
    };
    return Array.from({ length: depth }).reduce((inner) => ({ inner }), value[shape]);
  });

testProperty(
  'an answer of any shape is made to fit, and keeps every item of its list',
  { quick: 2, long: 12 },
  [large, fc.nat(999)],
  (value, others) => {
    const items = [{ id: 0, value }, ...Array.from({ length: others }, (_, n) => ({ id: n + 1 }))];
    const answer = truncated({ items, next_cursor: 'next' });
    expect(Buffer.byteLength(JSON.stringify(jsonResponse(200, answer)))).toBeLessThanOrEqual(PAYLOAD_LIMIT);
    expect(answer.items.map(({ id }) => id)).toEqual(items.map(({ id }) => id));
    expect([answer.next_cursor, answer.truncated]).toEqual(['next', [expect.stringMatching(/^items\[0\]\.value/)]]);
  },
);
