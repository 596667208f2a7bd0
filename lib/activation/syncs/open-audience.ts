import { segmentIdSql } from '../../records/segments/definitions.ts';
import { ask } from './context.ts';
import { record, type Sync } from './sync.ts';

interface Stored {
  id: number | null;
  segment_id: string | null;
  target: string | null;
  remote_id: string | null;
  former_remote_id: string | null;
  /** The id of the segment that has the name now. */
  current_id: string | null;
}

/** Returns the ids of a segment's audience. On first use, the audience is found or made at the destination. */
export async function openAudience(sync: Sync, segment: string): Promise<{ id: number; remote_id: string }> {
  const { db, tenant, destination, vendor, context } = sync;
  const target = vendor.target(context.settings, segment);
  const [stored] = (await db.query(
    `select audiences.*, current_id from (select ${segmentIdSql('$1', '$3')} as current_id) as named
     left join tributary.audiences on (tenant, destination, segment) = ($1, $2, $3)`,
    [tenant, destination, segment],
  )) as [Stored];
  const segment_id = context.settings.segments.includes(segment) ? stored.current_id : stored.segment_id;
  const known = stored.target === target ? stored.remote_id : null;
  if (stored.id !== null && known !== null && segment_id === stored.segment_id)
    return { id: stored.id, remote_id: known };
  const remote_id = known ?? (await ask(context, async () => (await vendor.open?.(segment, context)) ?? segment));
  const isReplacement = known === null && (stored.former_remote_id ?? remote_id) !== remote_id;
  await record(sync, {
    type: 'audience',
    segment,
    segment_id,
    target,
    remote_id,
    ...(isReplacement && { is_replacement: true }),
  });
  return openAudience(sync, segment);
}
