import { combine, type Facts } from '../facts/kinds.ts';
import { customerWarnings, orderWarnings } from './built-in.ts';
import { type FactRow, type FactTable, factRows } from './fact-rows.ts';
import { transformFacts } from './fact-transforms.ts';
import { type Breach, breaches, type Claimant, claims, type InspectedRow } from './rules.ts';
import type { QualitySettings } from './settings.ts';
import { aroundRules } from './transforms.ts';

/** A record after its rules and transforms: the facts to load, and the rows as the rules saw them. */
export interface JudgedRecord {
  facts: Facts;
  rows: InspectedRow[];
}

/** What judging needs to know of the record and its tenant. */
export interface JudgingContext extends Pick<Claimant, 'source' | 'targetOf'> {
  received_at: string;
  currency: string;
  country: string | undefined;
}

/** Applies a source's rules and transforms to the facts of one record. */
export function judgeFacts(
  stated: Facts,
  tiebreak: string,
  tables: Partial<Record<FactTable, QualitySettings>>,
  context: JudgingContext,
): JudgedRecord {
  const steps = Object.entries(tables).map(([table, { transforms }]) => ({
    table: table as FactTable,
    around: aroundRules(transforms),
  }));
  const run = (facts: Facts, stage: 0 | 1): Facts =>
    steps.reduce(
      (all, { table, around }) => around[stage].reduce((one, transform) => transformFacts(one, table, transform), all),
      facts,
    );

  const tidied = run(stated, 0);
  const rows = factRows(tidied);
  const rulesOf = (row: FactRow): QualitySettings['rules'] => tables[row.table]?.rules ?? [];
  const claimed = rows.flatMap((row) =>
    claims(rulesOf(row), { ...context, ...row, position: `${row.as_of} ${tiebreak}` }, row),
  );
  return {
    facts: combine(run(tidied, 1), { claims: claimed }),
    rows: rows.map((row) => {
      const { table, values, isWhole, as_of: at } = row;
      return { table, values, isWhole, at, broken: [...breaches(rulesOf(row), row), ...builtIn(row, tidied, context)] };
    }),
  };
}

function builtIn({ table, values, isWhole }: FactRow, facts: Facts, { received_at }: JudgingContext): Breach[] {
  if (!isWhole || table === 'events') return [];
  return table === 'orders' ? orderWarnings(values, facts, received_at) : customerWarnings(facts);
}
