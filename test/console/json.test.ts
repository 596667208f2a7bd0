import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { indented } from '../../console/json.ts';
import { testProperty } from '../support/properties.ts';

testProperty('JSON is laid out as JSON.stringify would', { quick: 100, long: 5000 }, [fc.jsonValue()], (value) => {
  expect(indented(JSON.stringify(value))).toBe(JSON.stringify(value, null, 2));
});

test('long ids, trailing zeros and escapes are left as they were written', () => {
  expect(indented('{"id":820982911946154508,"total":1.10,"name":"Zo\\u00eb, {x}"}')).toBe(
    '{\n  "id": 820982911946154508,\n  "total": 1.10,\n  "name": "Zo\\u00eb, {x}"\n}',
  );
});

test('text that is not JSON is untouched', () => {
  expect(indented('{"id": 1,  "cut')).toBe('{"id": 1,  "cut');
});
