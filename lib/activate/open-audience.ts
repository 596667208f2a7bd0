import { ask } from './context.ts';
import { record, type Sync } from './sync.ts';

interface Stored {
  id: number;
  target: string;
  remote_id: string | null;
  former_remote_id: string | null;
}

/** The audience's row. The first time, it is found or made at the destination. */
export async function openAudience(sync: Sync, segment: string): Promise<Stored & { remote_id: string }> {
  const { db, tenant, destination, vendor, context } = sync;
  const target = vendor.target(context.settings, segment);
  const [stored] = await db.query<Stored>(
    'select * from tributary.audiences where (tenant, destination, segment) = ($1, $2, $3)',
    [tenant, destination, segment],
  );
  if (stored?.target === target && stored.remote_id !== null) return { ...stored, remote_id: stored.remote_id };
  const remote_id = await ask(context, async () => (await vendor.open?.(segment, context)) ?? segment);
  const isReplacement = (stored?.former_remote_id ?? remote_id) !== remote_id;
  await record(sync, { type: 'audience', segment, target, remote_id, ...(isReplacement && { is_replacement: true }) });
  return openAudience(sync, segment);
}
