import type { Audience } from './standing.ts';
import { record, type Sync } from './sync.ts';

const PER_ENTRY = 10_000;

/** Enrols new members in the hold-out trial, noting when and in which group. They stay in it even after they leave. */
export async function enrol(sync: Sync, { id, segment }: Audience): Promise<void> {
  await sync.db.query(`
    declare newcomers cursor with hold for
    select id, exclusion is not null as is_held_out from standing where coalesce(exclusion, 'held_out') = 'held_out'
      and not exists (select from tributary.trial_members where audience = ${id} and profile_id = standing.id)`);
  for (;;) {
    const rows = await sync.db.query<{ id: string; is_held_out: boolean }>(`fetch ${PER_ENTRY} from newcomers`);
    if (rows.length === 0) break;
    await record(sync, { type: 'enrolled', segment, rows });
  }
  await sync.db.query('close newcomers');
}
