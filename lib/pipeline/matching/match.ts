import { z } from 'zod';
import { FIELD_KINDS, type MatchField, type MatchRecord } from '../../records/identifiers/match-kinds.ts';
import type { Likeness } from '../identity/decisions.ts';
import { forEachCandidate } from './blocking.ts';
import { connect } from './cluster.ts';
import { compareRows, type PairComparison } from './compare.ts';
import { MISSING } from './levels.ts';
import { standingConflicts } from './overruling.ts';
import { type Evidence, explain, type ModelParameters } from './score.ts';
import { chanceOf, measureStrangers, type Strangers, samplePairs } from './strangers.ts';
import { buildTable, byText, firstCopies, type MatchTable } from './table.ts';
import { type TrainedParameters, train } from './train.ts';

export {
  FIELD_KINDS,
  type MatchField,
  type MatchFieldKind,
  type MatchRecord,
} from '../../records/identifiers/match-kinds.ts';
export { clusterMatches } from './cluster.ts';

/** A match with at least this probability is confident. */
export const DEFAULT_THRESHOLD = 0.9;
/** A match with at least this probability is worth a review. */
export const DEFAULT_MIN_PROBABILITY = 0.5;

/** The highest probability for a pair with a conflict: worth a review, and too low for an automatic merge. */
const MOST_WITH_CONFLICT = 0.75;

export interface Match extends Likeness {
  /** The lesser of the two ids. */
  left: string;
  right: string;
}

export const matchModelSchema = z.object({
  prior: z.number().describe('The chance that two records picked at random are one person'),
  householdPrior: z.number().describe('The chance that they are two people of one household'),
  trained: z.boolean().describe('False if too few matches were found to learn m from, and the defaults were used'),
  candidatePairs: z.int(),
  fields: z
    .array(
      z.object({
        field: z.string(),
        kind: z.enum(FIELD_KINDS).exclude(['full_name']),
        levels: z.array(z.object({ level: z.string(), m: z.number(), u: z.number() })),
      }),
    )
    .describe('A full name is listed twice, as a last and a first name'),
});
export type MatchModel = z.output<typeof matchModelSchema>;

/** The most bits that one field can cost a pair in screening. Screening comes before training, so it is lenient. */
const WORST_FIELD = -2;
/** A pair passes screening if it falls fewer than this many bits short of singling out one record. */
const SHORTFALL = 8;

/** Pairs of records that may be one person, likeliest first. Ids must be distinct. */
export function findMatches(
  records: MatchRecord[],
  fields: MatchField[],
  { minProbability = DEFAULT_MIN_PROBABILITY }: { minProbability?: number } = {},
): { matches: Match[]; model: MatchModel } {
  const table = buildTable(records, fields);
  const sample = samplePairs(table);
  const ofRecords = measureStrangers(table, sample, firstCopies(table));
  const { pairs, candidatePairs } = screen(table, ofRecords);

  // The first round only finds out who is who, so that the second can count frequencies by person.
  const people = connect(trainAndScore(table, pairs, ofRecords, DEFAULT_THRESHOLD).likely);
  const person = table.ids.map((_, row) => people.get(row) ?? row);
  const ofPeople = measureStrangers(table, sample, person);
  const { training, likely } = trainAndScore(table, pairs, ofPeople, minProbability);

  const conflictsOf = standingConflicts(table, pairs);
  const matches = likely
    .map((pair) => describeMatch(table, training, pair, conflictsOf(pair)))
    .filter(({ probability }) => probability >= minProbability)
    .sort((a, b) => b.weight - a.weight || byText(a.left, b.left) || byText(a.right, b.right));
  return { matches, model: { ...describeModel(table, training, ofPeople), candidatePairs } };
}

/**
 * The candidate pairs that are worth scoring. Nearly all candidates share just one value by chance, and dropping them
 * at once keeps memory and training small.
 */
function screen(table: MatchTable, { u }: Strangers): { pairs: PairComparison[]; candidatePairs: number } {
  const weights = table.columns.map(({ levels }, column) =>
    levels.map(({ m }, level) => Math.max(WORST_FIELD, Math.log2(m / (u[column]?.[level] ?? 1)))),
  );
  const needed = Math.max(0, Math.log2(table.ids.length) - SHORTFALL);
  const pairs: PairComparison[] = [];
  const candidatePairs = forEachCandidate(table, (left, right) => {
    const pair = compareRows(table, left, right);
    const weight = pair.levels.reduce(
      (total, level, at) => (level === MISSING ? total : total + (weights[at]?.[level] ?? 0)),
      0,
    );
    if (weight > needed) pairs.push(pair);
  });
  return { pairs, candidatePairs };
}

function trainAndScore(
  table: MatchTable,
  pairs: PairComparison[],
  strangers: Strangers,
  minProbability: number,
): { training: TrainedParameters; likely: Evidence[] } {
  const evidence = pairs.map((pair) => {
    const { left, right, levels, swapped } = pair;
    return { left, right, levels, swapped, chances: chanceOf(table, strangers, pair) };
  });
  const training = train(table, evidence);
  return { training, likely: evidence.filter((pair) => explain(table, training, pair).same >= minProbability) };
}

function describeMatch(table: MatchTable, parameters: ModelParameters, pair: Evidence, conflicts: number[]): Match {
  const weights = table.columns.map(() => 0);
  const { same } = explain(table, parameters, pair, (column, weight) => {
    weights[column] = weight;
  });
  const [conflict] = conflicts;
  const isCapped = conflict !== undefined && same > MOST_WITH_CONFLICT;
  if (isCapped) {
    // The conflicting field takes the difference, so that the weights still add up to the odds.
    const allowed = logOdds(MOST_WITH_CONFLICT) - logOdds(parameters.priors.same);
    weights[conflict] = allowed - sum(weights.filter((_, at) => at !== conflict));
  }
  const fields = new Map<string, Match['fields'][number]>();
  table.columns.forEach(({ field, levels }, at) => {
    const name = levels[pair.levels[at] ?? MISSING]?.name ?? 'missing';
    const level = pair.swapped.includes(at) && name !== 'missing' ? `swapped_${name}` : name;
    const weight = weights[at] ?? 0;
    // A field is met twice only if it is a full name, whose last name comes first.
    const last = fields.get(field);
    if (!last) fields.set(field, { field, level, weight });
    else {
      last.weight += weight;
      if (level !== last.level) last.level = `first ${level}, last ${last.level}`;
    }
    if (conflicts.includes(at)) Object.assign(fields.get(field) ?? {}, { is_conflict: true });
  });
  const [left = '', right = ''] = [table.ids[pair.left], table.ids[pair.right]].sort();
  const probability = isCapped ? MOST_WITH_CONFLICT : same;
  return { left, right, probability, weight: sum(weights), fields: [...fields.values()] };
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const logOdds = (probability: number): number => Math.log2(probability / (1 - probability));

function describeModel(
  { columns }: MatchTable,
  { priors, m, trained }: TrainedParameters,
  { u }: Strangers,
): Omit<MatchModel, 'candidatePairs'> {
  return {
    prior: priors.same,
    householdPrior: priors.housemates + priors.reversed,
    trained,
    fields: columns.map(({ field, kind, levels }, column) => ({
      field,
      kind,
      levels: levels.map(({ name }, at) => ({ level: name, m: m[column]?.[at] ?? 0, u: u[column]?.[at] ?? 0 })),
    })),
  };
}
