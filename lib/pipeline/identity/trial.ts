import { fitThreads, withWorkspace } from '../../platform/duckdb/workspace.ts';
import { addSourceTraits } from '../../sources/registry.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import { loadCleanFiles } from '../ledger/fact-tables.ts';
import { runModels } from '../models/run-models.ts';
import { settingsTables } from '../models/settings.ts';
import { type Outline, readOutlines } from '../profiles/outline.ts';
import { holdersOf } from '../profiles/read.ts';
import { loadSlice } from '../slice/slice.ts';
import { replaceSubjects, storeProfiles } from '../slice/store-slice.ts';
import type { IdentityTransaction, Ruling } from './decide.ts';
import { applyEntry } from './journal.ts';

export interface TrialResult {
  /** The people who would hold the identifiers, in the order of the identifiers. */
  people: Outline[];
  /** The profile that each of the ids would lead to. */
  leadsTo: Map<string, string | null>;
}

/** Carries a ruling out as a merge would, by the same models, reads the result, and rolls it all back. */
export async function tryRuling(
  transaction: IdentityTransaction,
  ruling: Ruling,
  identifiers: string[],
  ids: string[] = [],
): Promise<TrialResult> {
  const { generation, tenant, settings } = transaction;
  await generation.query('savepoint trial');
  try {
    await carryOut(transaction, ruling);
    const holders = await holdersOf(generation, tenant, identifiers);
    const led = await generation.query<{ id: string; profile_id: string | null }>(
      'select id, profile_id from profile_ids where id = any($1)',
      [ids],
    );
    return {
      people: await readOutlines(generation, tenant, settings, holders),
      leadsTo: new Map(led.map(({ id, profile_id }) => [id, profile_id])),
    };
  } finally {
    await generation.query('rollback to savepoint trial');
  }
}

async function carryOut(transaction: IdentityTransaction, { ids, ...decision }: Ruling): Promise<void> {
  const { generation: postgres, tenant, nextEntry, now } = transaction;
  const settings = await withRetiredSources(postgres, tenant, transaction.settings);
  const decisions = [{ ...decision, profile_ids: [], decided_at: now.toISOString() }];
  await applyEntry(postgres, { ids, decisions }, nextEntry);
  const seeds = await postgres.query<{ subject: string }>(
    "select 'decision:' || max(number) as subject from decisions",
  );
  await withWorkspace(async (duck) => {
    const engines = { postgres, duck };
    await loadCleanFiles(duck, []);
    const touched = seeds.map(({ subject }) => subject);
    await fitThreads(duck, await loadSlice(engines, settings, touched, false));
    await runModels(duck, settingsTables(tenant, settings, nextEntry + 1, now));
    await replaceSubjects(engines);
    await addSourceTraits(engines, settings);
    await storeProfiles(engines);
  });
}
