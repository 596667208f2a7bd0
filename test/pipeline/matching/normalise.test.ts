import { expect, test } from 'vitest';
import { normalise } from '../../../lib/pipeline/matching/normalise.ts';

test.each([
  '1984-03-29',
  '1984-03-29T00:00:00Z',
  '19840329',
  '29031984',
  '29.3.1984',
  '03/29/1984',
  '29/03/84',
  '29th March 1984',
  'Mar 29, 1984',
  '1984年3月29日',
  '30770',
])('%s is read as a birth date', (text) => {
  expect(normalise('birth_date', text)).toBe('19840329');
});

test.each([
  ['birth_date', '0000-00-00', ''],
  ['birth_date', 'last spring', ''],
  ['first_name', 'Dr. Renée-Søren', 'reneesoren'],
  ['first_name', 'सीता', 'सीता'],
  ['last_name', 'Unknown', ''],
  ['email', ' Nora+shop@Post.example', 'nora@post.example'],
  ['phone', '+44 113 496 0000', '134960000'],
  ['phone', '(0113) 496-0000', '134960000'],
  ['street', '14 North Alder Street, Apt. 2', '14nalderst2'],
])('the %s "%s" is compared as "%s"', (kind, value, expected) => {
  expect(normalise(kind, value)).toBe(expected);
});
