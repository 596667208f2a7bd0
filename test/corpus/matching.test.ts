import { expect, test } from 'vitest';
import { DEFAULT_MIN_PROBABILITY, findMatches } from '../../lib/pipeline/matching/match.ts';
import { accuracy, readLabelled } from '../pipeline/matching/labelled.ts';

function match(name) {
  const corpus = process.env.TRIBUTARY_CORPUS;
  if (!corpus) throw new Error('Set TRIBUTARY_CORPUS to the folder that holds identity/');
  const { records, fields, people } = readLabelled(corpus, name);
  return { matches: findMatches(records, fields).matches, people };
}

// FEBRL gives some duplicates another first name and another or mistyped personal number, which is how twins look.
// Those pairs are left for review, and cost up to 0.02 of F1.
test.each([
  ['febrl3', 0.99, { pairs: 0.98, clusters: 0.99 }],
  ['fake_1000', 0.82, { pairs: 0.82, clusters: 0.82 }],
  ['febrl1', 0.99, { pairs: 0.98, clusters: 0.98 }],
  ['febrl2', 0.99, { pairs: 0.985, clusters: 0.99 }],
  ['febrl4', 0.99, { pairs: 0.99, clusters: 0.99 }],
])('%s has F1 %d with review, and precision 0.99 and F1 %o without', (name, reviewed, f1) => {
  const { matches, people } = match(name);
  expect(accuracy(matches, people, DEFAULT_MIN_PROBABILITY).pairs.f1).toBeGreaterThanOrEqual(reviewed);
  for (const [stage, figures] of Object.entries(accuracy(matches, people))) {
    expect(figures.precision, stage).toBeGreaterThanOrEqual(0.99);
    expect(figures.f1, stage).toBeGreaterThanOrEqual(f1[stage]);
  }
});

const isHeldForConflict = ({ probability, fields }) =>
  probability === 0.75 && fields.some(({ is_conflict }) => is_conflict);

test.each(['febrl1', 'febrl2', 'febrl3'])(
  '%s misses F1 0.99 only by the pairs that are held for a conflict',
  (name) => {
    const { matches, people } = match(name);
    const accepted = matches.map((pair) => (isHeldForConflict(pair) ? { ...pair, probability: 1 } : pair));
    for (const [stage, figures] of Object.entries(accuracy(accepted, people))) {
      expect(figures.precision, stage).toBeGreaterThanOrEqual(0.99);
      expect(figures.f1, stage).toBeGreaterThanOrEqual(0.99);
    }
  },
);
