import { loadCleanFiles } from '../../../lib/pipeline/ledger/fact-tables.ts';
import { COMMON_STEPS, IDENTITY_STEPS } from '../../../lib/pipeline/models/identity/steps.ts';
import { runModels } from '../../../lib/pipeline/models/run-models.ts';
import { settingsTables } from '../../../lib/pipeline/models/settings.ts';
import { NOTHING_STORED } from '../../../lib/pipeline/spark/job.ts';
import { fitThreads, withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { projectWith } from '../../support/tenant.ts';
import { day } from '../../support/webhooks.ts';

const STEPS = [...COMMON_STEPS, { latest: 'identifiers' }, ...IDENTITY_STEPS];

/** Runs the identity models alone, on what `resolve` in reference.ts takes, and counts their rounds. */
export function resolveByModels(records, decisions, types) {
  const facts = records.flatMap(({ identifiers, isPublic }, nth) =>
    identifiers.map((id) => {
      const [type, value] = id.split(':');
      return {
        subject: `event:site:${nth}`,
        record_id: `${nth}`,
        id,
        type,
        value,
        is_public: isPublic,
        as_of: day(1, nth),
      };
    }),
  );
  const members = decisions.flatMap((sides, nth) =>
    sides.flatMap((side, at) =>
      side.map((identifier) => ({
        decision: nth + 1,
        side: at + 1,
        identifier,
        is_forced: true,
        takes_records: false,
        decided_at: day(1),
      })),
    ),
  );
  const text = (...names) => Object.fromEntries(names.map((name) => [name, 'text']));
  return withWorkspace(async (duck) => {
    await fitThreads(duck, 0);
    await loadCleanFiles(duck, []);
    await duck.run(
      `insert into identifiers_facts by name select 'site' as source, '' as tiebreak, unnest($1::json::struct(
         subject text, record_id text, id text, type text, value text, is_public boolean, as_of timestamp)[], recursive := true)`,
      [JSON.stringify(facts)],
    );
    let rounds = 0;
    function rows(sql) {
      if (sql.startsWith('create or replace table clusters as') && sql.includes('moves')) rounds++;
      return duck.rows(sql);
    }
    const inputs = {
      ...settingsTables('acme', projectWith('acme', { identity: { types } }).tenants.acme, 1, new Date()),
      ...NOTHING_STORED,
      decision_members: { ...NOTHING_STORED.decision_members, rows: members },
      repeats: { columns: text('record_id'), rows: [] },
      withheld: { columns: text('record_id', 'subject'), rows: [] },
    };
    await runModels({ ...duck, rows }, inputs, STEPS);
    const held = await duck.rows("select list(type || ':' || value) as all from identifiers group by profile_id");
    return { people: held.map(({ all }) => all.sort()).sort(), rounds };
  });
}
