// Decides when a pair's only conflict is a mistake in one record, rather than the sign of a second person.

import type { ColumnKind } from '../../records/identifiers/match-kinds.ts';
import type { PairComparison } from './compare.ts';
import { findConflicts } from './conflicts.ts';
import { MISSING } from './levels.ts';
import type { MatchTable } from './table.ts';

/** Whether some column of a kind agrees at one of the levels. */
type Agrees = (kind: ColumnKind, ...levels: string[]) => boolean;

/** Agreement in other fields that may overrule a conflict, as an equal email may overrule two birth dates. */
interface Witness {
  /** The kind of field whose conflict the witness can overrule. */
  against: ColumnKind;
  /** Whether the witness agrees exactly in a pair. Only such pairs are used to learn whether it can be trusted. */
  vouches(agrees: Agrees): boolean;
  /** Whether the witness agrees in a pair but for a typo. */
  nearlyVouches(agrees: Agrees): boolean;
}

const hasOneName = (agrees: Agrees): boolean => agrees('first_name', 'exact', 'typo', 'other_ending', 'similar');

/**
 * A witness counts only if the data shows that the field is often wrong, and that families do not share the witness.
 */
const WITNESSES: Witness[] = [
  {
    against: 'birth_date',
    vouches: (agrees) => agrees('email', 'exact'),
    nearlyVouches: (agrees) => agrees('email', 'typo'),
  },
  {
    against: 'birth_date',
    vouches: (agrees) => agrees('code', 'exact'),
    nearlyVouches: (agrees) => agrees('code', 'typo', 'two_typos'),
  },
  // Relatives differ in one of these: twins in their names, and a parent and child in their birth dates.
  {
    against: 'code',
    vouches: (agrees) => hasOneName(agrees) && agrees('birth_date', 'exact'),
    nearlyVouches: (agrees) => hasOneName(agrees) && agrees('birth_date', 'typo'),
  },
];

/** A field is often wrong if it conflicts in this many of the pairs that a witness vouches for, and this share of them. */
const OFTEN_WRONG = { pairs: 15, share: 0.03 };
/** A witness that vouches for fewer pairs than this is not trusted, since they say too little about the data. */
const FEWEST_VOUCHED = 200;
/** A witness is shared by families if more than this share of its pairs differ in both first name and birth date. */
const MOST_RELATIVES = 0.02;

/**
 * Learns from the compared pairs which witnesses count. Returns a function that gives a pair's conflicts, or none if
 * its only conflict is overruled.
 */
export function standingConflicts(table: MatchTable, pairs: PairComparison[]): (pair: PairComparison) => number[] {
  const agreesIn =
    (pair: PairComparison): Agrees =>
    (kind, ...names) =>
      table.columns.some(
        (column, at) => column.kind === kind && names.includes(column.levels[pair.levels[at] ?? MISSING]?.name ?? ''),
      );
  const kindsOf = (conflicts: number[]): unknown[] => conflicts.map((at) => table.columns[at]?.kind);

  const trusted = WITNESSES.filter(({ against, vouches }) => {
    if (!table.columns.some(({ kind }) => kind === against)) return false;
    const vouched = pairs.filter((pair) => vouches(agreesIn(pair)));
    if (vouched.length < FEWEST_VOUCHED) return false;
    const conflicts = vouched.map((pair) => kindsOf(findConflicts(table, pair)));
    const wrong = conflicts.filter((kinds) => kinds.length === 1 && kinds[0] === against).length;
    const relatives = vouched.filter(
      (pair, at) => agreesIn(pair)('first_name', 'different') && conflicts[at]?.includes('birth_date'),
    ).length;
    if (relatives > vouched.length * MOST_RELATIVES) return false;
    return wrong >= Math.max(OFTEN_WRONG.pairs, vouched.length * OFTEN_WRONG.share);
  });

  return (pair) => {
    const [conflicts, agrees] = [findConflicts(table, pair), agreesIn(pair)];
    const [kind] = kindsOf(conflicts);
    const [one, other] = [table.generations[pair.left], table.generations[pair.right]];
    if (conflicts.length !== 1 || (one && other && one !== other)) return conflicts;
    // Relatives have personal numbers of their own, so an equal number overrules any other single conflict.
    if (kind !== 'code' && agrees('code', 'exact')) return [];
    return trusted.some(
      (witness) => witness.against === kind && (witness.vouches(agrees) || witness.nearlyVouches(agrees)),
    )
      ? []
      : conflicts;
  };
}
