import { type Engines, toDuck } from '../../platform/duckdb/transfer.ts';
import { runModels } from '../models/run-models.ts';
import type { InputTable } from '../models/settings.ts';
import { STEPS } from '../models/steps.ts';

const FIRST_WITH_IDS = STEPS.indexOf('identity/new_ids');
const UNTIL_IDS = [...STEPS.slice(0, FIRST_WITH_IDS), 'identity/heirs'];
const FROM_IDS = STEPS.slice(FIRST_WITH_IDS);

/**
 * Runs the models for a merge that takes records back. Someone who loses the identifier that their id was anchored to
 * keeps the id, under another anchor. Otherwise links to them would break, and destinations would be sent them again.
 */
export async function runModelsKeepingIds(engines: Engines, settings: Record<string, InputTable>): Promise<void> {
  const { duck } = engines;
  await toDuck(
    engines,
    'former_identifiers',
    { profile_id: 'text', identifier: 'text' },
    "select profile_id, type || ':' || value from identifiers where profile_id = any(array(select id from slice_ids))",
  );
  await runModels(duck, settings, UNTIL_IDS);
  await duck.run(`
    create table journaled_ids as from stored_profile_ids;
    update stored_profile_ids as ids set anchor = heirs.anchor from heirs where heirs.id = ids.id`);
  await runModels(duck, {}, FROM_IDS);
  // Restore the journalled anchors, since `journalIds` records every anchor that differs from these.
  await duck.run('create or replace table stored_profile_ids as from journaled_ids');
}
