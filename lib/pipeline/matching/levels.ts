import type { ColumnKind } from '../../records/identifiers/match-kinds.ts';

/** How closely two values agree, such as `exact` or `typo`, with the chances that Fellegi-Sunter calls m and u. */
export interface Level {
  name: string;
  /** Chance of this level between two records of one person, until the data says otherwise. */
  m: number;
  /** Chance of this level between two strangers. */
  u: number;
  /** Chance of this level between two people of one household. Left out where it is the same as `m`. */
  housemates?: number;
}

type LevelOdds = [m: number, u: number, housemates?: number];

const levels = (rows: Record<string, LevelOdds>): Level[] =>
  Object.entries(rows).map(([name, [m, u, housemates]]) => ({ name, m, u, housemates }));

export const MISSING = -1;
export const EXACT = 0;

/** Assumptions about customer data at large. The first level of each kind is `exact` and the last is `different`. */
export const LEVELS: Record<ColumnKind, Level[]> = {
  first_name: levels({
    exact: [0.85, 0.005, 0.004],
    typo: [0.06, 0.001, 0.01],
    // Rob and Robert, but also Paul and Paula.
    other_ending: [0.04, 0.003, 0.04],
    similar: [0.03, 0.01, 0.04],
    different: [0.02, 0.981, 0.906],
  }),
  last_name: levels({
    exact: [0.87, 0.002, 0.62],
    typo: [0.05, 0.0005, 0.05],
    other_ending: [0.03, 0.001, 0.04],
    similar: [0.02, 0.005, 0.03],
    different: [0.03, 0.9915, 0.26],
  }),
  birth_date: levels({
    // Housemates with the same birth date are twins.
    exact: [0.91, 0.00005, 0.02],
    day_month_swapped: [0.03, 0.00002, 0.001],
    typo: [0.04, 0.0015, 0.005],
    two_typos: [0.01, 0.02, 0.04],
    within_a_year: [0.005, 0.025, 0.07],
    different: [0.005, 0.95343, 0.864],
  }),
  email: levels({
    exact: [0.3, 1e-7, 0.08],
    typo: [0.12, 1e-6, 0.02],
    other_domain: [0.08, 0.00001, 0.003],
    other_number: [0.04, 0.00002, 0.005],
    similar: [0.06, 0.0002, 0.06],
    different: [0.4, 0.99977, 0.832],
  }),
  phone: levels({ exact: [0.6, 1e-6, 0.3], typo: [0.05, 0.00001, 0.03], different: [0.35, 0.99999, 0.67] }),
  code: levels({
    exact: [0.85, 1e-6, 0.002],
    typo: [0.07, 0.00005, 0.01],
    two_typos: [0.02, 0.001, 0.01],
    different: [0.06, 0.99895, 0.978],
  }),
  street: levels({
    exact: [0.62, 0.00002],
    typo: [0.12, 0.00002],
    other_number: [0.03, 0.001],
    similar: [0.05, 0.002],
    different: [0.18, 0.99696],
  }),
  house_number: levels({ exact: [0.78, 0.02], different: [0.22, 0.98] }),
  postal_code: levels({ exact: [0.8, 0.002], typo: [0.05, 0.01], different: [0.15, 0.988] }),
  place: levels({ exact: [0.8, 0.05], typo: [0.05, 0.001], similar: [0.03, 0.003], different: [0.12, 0.946] }),
  text: levels({ exact: [0.7, 0.02], typo: [0.1, 0.002], similar: [0.05, 0.008], different: [0.15, 0.97] }),
};

/**
 * The highest m that training may give the level `different`. Without a ceiling, expectation maximisation explains
 * households as people who change their first name, and namesakes as people who change everything else.
 */
export const MOST_DIFFERENT: Partial<Record<ColumnKind, number>> = {
  first_name: 0.15,
  last_name: 0.2,
  birth_date: 0.2,
  code: 0.5,
  street: 0.5,
  postal_code: 0.5,
  place: 0.5,
};

/** Emails are often made from names. These are the chances of each level between strangers who share a name. */
export const NAMESAKE_EMAIL: Record<string, number> = {
  typo: 0.02,
  other_domain: 0.1,
  other_number: 0.2,
  similar: 0.2,
};
