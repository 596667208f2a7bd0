import { expect, test } from 'vitest';
import { DEFAULT_MIN_PROBABILITY, findMatches } from '../../lib/matching/match.ts';
import { accuracy, readLabelled } from '../matching/labelled.ts';

// These sets give some of a person's records another first name, birth date or personal number outright. Such a pair
// cannot be told from twins or a parent and child, so it must be found, and must be left for review.
test.each([
  ['febrl3', 0.99, 0.73],
  ['fake_1000', 0.92, 0.57],
  ['febrl1', 0.99, 0.81],
  ['febrl2', 0.99, 0.76],
  ['febrl4', 0.99, 0.82],
])('%s is found with F1 %d, and merged with precision 0.99 and recall %d', (name, f1, recall) => {
  const corpus = process.env.TRIBUTARY_CORPUS;
  if (!corpus) throw new Error('Set TRIBUTARY_CORPUS to the folder that holds identity/');
  const { records, fields, people } = readLabelled(corpus, name);
  const { matches } = findMatches(records, fields);
  expect(accuracy(matches, people, DEFAULT_MIN_PROBABILITY).pairs.f1).toBeGreaterThanOrEqual(f1);
  for (const [stage, figures] of Object.entries(accuracy(matches, people))) {
    expect(figures.precision, stage).toBeGreaterThanOrEqual(0.99);
    expect(figures.recall, stage).toBeGreaterThanOrEqual(recall);
  }
});
