import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { planKey, readPlan } from './plan.ts';
import { type Erasure, type ErasurePhase, findErasures, PHASES } from './store.ts';

/** The erasures whose people still have their profiles. */
export async function erasuresUnderWay(db: Queryable, tenant: string): Promise<Erasure[]> {
  const running = await findErasures(db, tenant, { status: 'running' });
  return running.filter(
    ({ phase, source }) => !source && PHASES.indexOf(phase as ErasurePhase) <= PHASES.indexOf('redacting'),
  );
}

/** Whether an erasure of one of the profiles has been `asked` for, or has `listed` all that it is going to remove. */
export async function erasureStage(
  db: Queryable,
  journal: Bucket,
  tenant: string,
  ids: string[],
): Promise<'asked' | 'listed' | undefined> {
  const views = viewsOf(tenant);
  const erasures = await erasuresUnderWay(db, tenant);
  for (const erasure of erasures.filter(({ wanted }) => !wanted)) {
    const plan = (await journal.head(planKey(erasure))) && (await readPlan(journal, erasure));
    if (plan && ids.some((id) => plan.profile_ids.includes(id))) return 'listed';
  }
  // An erasure for inactivity does not count, since it spares whoever has been merged with somebody active.
  const wanted = erasures.flatMap(({ reason, wanted }) => (reason === 'retention' ? [] : (wanted ?? [])));
  if (wanted.length === 0) return undefined;
  const found = await db.query(
    `select from ${views}.profile_ids where id = any($2) and profile_id = any($1)
     union all
     select from json_to_recordset($3) as asked (type text, value text) join ${views}.identifiers using (type, value)
     where profile_id = any($1)`,
    [
      ids,
      wanted.flatMap(({ profile_ids = [], confirmed_ids = [] }) => [...profile_ids, ...confirmed_ids]),
      JSON.stringify(wanted.flatMap(({ identifiers = [] }) => identifiers)),
    ],
  );
  return found.length > 0 ? 'asked' : undefined;
}
