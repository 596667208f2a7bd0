import { expect, test } from 'vitest';
import { checkAnswer } from '../../support/answers.ts';

const FILE = { key: 'a', records: 1, source: 'shop', state: 'loaded', error: null, correlation_id: 'b' };
const checking = (file) => () =>
  checkAnswer('GET', '/api/acme/files', 200, JSON.parse(JSON.stringify({ files: [file] })));

test('an answer that is as the document says passes', () => {
  expect(checking(FILE)).not.toThrow();
});

test.each([
  ['a missing field', { source: undefined }, "/files/0 must have required property 'source'"],
  ['an extra field', { size: 1 }, '/files/0 must NOT have additional properties {"additionalProperty":"size"}'],
  ['a mistyped field', { records: '1' }, '/files/0/records must be integer'],
])('%s is refused', (_, change, fault) => {
  expect(checking({ ...FILE, ...change })).toThrow(fault);
});

test('so is an error with no code', () => {
  expect(() => checkAnswer('GET', '/api/acme/files', 400, { error: { message: 'No.' } })).toThrow("property 'code'");
});
