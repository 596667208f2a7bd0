import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { clusterMatches, DEFAULT_THRESHOLD } from '../../../lib/pipeline/matching/match.ts';

const FEBRL = {
  id: 'rec_id',
  personOf: (row) => row.rec_id.split('-')[1],
  kinds: {
    given_name: 'first_name',
    surname: 'last_name',
    street_number: 'house_number',
    address_1: 'street',
    address_2: 'street',
    suburb: 'place',
    postcode: 'postal_code',
    state: 'place',
    date_of_birth: 'birth_date',
    soc_sec_id: 'code',
  },
};

const SETS = {
  febrl1: { ...FEBRL, files: ['febrl/dataset1.csv'] },
  febrl2: { ...FEBRL, files: ['febrl/dataset2.csv'] },
  febrl3: { ...FEBRL, files: ['febrl/dataset3.csv'] },
  febrl4: { ...FEBRL, files: ['febrl/dataset4a.csv', 'febrl/dataset4b.csv'] },
  fake_1000: {
    id: 'unique_id',
    personOf: (row) => row.cluster,
    kinds: { first_name: 'first_name', surname: 'last_name', dob: 'birth_date', city: 'place', email: 'email' },
    files: ['splink/fake_1000.csv'],
  },
};

export const fieldsOf = (kinds) => Object.entries(kinds).map(([name, kind]) => ({ name, kind }));

/** The records carry neither the label nor an id or a position that gives it away. Only `people` does. */
export function readLabelled(corpus, name) {
  const { id, personOf, kinds, files } = SETS[name];
  const people = new Map();
  const records = files
    .flatMap((file) => readRows(join(corpus, 'identity', file)))
    .map((row) => {
      const opaque = createHash('sha256').update(row[id]).digest('hex').slice(0, 16);
      people.set(opaque, personOf(row));
      return { id: opaque, values: Object.fromEntries(Object.keys(kinds).map((field) => [field, row[field]])) };
    })
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  return { records, fields: fieldsOf(kinds), people };
}

/** None of these files quotes a value. */
function readRows(path) {
  const [header, ...rows] = readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(',').map((cell) => cell.trim()));
  return rows.map((cells) => Object.fromEntries(header.map((name, at) => [name, cells[at]])));
}

/** Pairwise figures for the pairs at or above the threshold, and for every pair that merging them would join. */
export function accuracy(matches, people, threshold = DEFAULT_THRESHOLD) {
  const pairsIn = (size) => (size * (size - 1)) / 2;
  const truePairsIn = (ids) =>
    [...Map.groupBy(ids, (id) => people.get(id)).values()].reduce((sum, { length }) => sum + pairsIn(length), 0);
  const expected = truePairsIn([...people.keys()]);
  const score = (groups) => {
    const found = groups.reduce((sum, { length }) => sum + pairsIn(length), 0);
    const correct = groups.reduce((sum, ids) => sum + truePairsIn(ids), 0);
    return { precision: correct / found, recall: correct / expected, f1: (2 * correct) / (found + expected) };
  };
  const confident = matches.filter(({ probability }) => probability >= threshold);
  return {
    pairs: score(confident.map(({ left, right }) => [left, right])),
    clusters: score(clusterMatches(matches, threshold)),
  };
}
