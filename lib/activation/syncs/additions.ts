import { canonicalEmail, spellingsOf } from '../../core/values/email.ts';
import type { MemberRow } from '../destinations/destination.ts';
import type { KeyedMember } from './entries.ts';
import { type PreparedMember, pagesOf, prepareMembers } from './members.ts';
import type { Audience } from './standing.ts';
import { type Planner, record } from './sync.ts';

type Sendable = MemberRow & KeyedMember & { fingerprint: string };

/** Yields the rows for the members in `missing`, a page at a time. Consent is read just before each page is sent. */
export async function* additions(
  sync: Planner,
  audience: Audience,
  pages = pagesOf(sync.db, 'missing', 'id'),
): AsyncGenerator<Sendable[]> {
  const { db, vendor, tenantSettings } = sync;
  for await (const ids of pages) {
    const prepared = await prepareMembers(db, audience, ids, tenantSettings.country);
    const rows = vendor.kind === 'message' ? await refuseRepeats(sync, audience, prepared) : prepared;
    const unfit = rows.filter((row) => 'reason' in row);
    if (unfit.length > 0) await record(sync, { type: 'set_aside', segment: audience.segment, rows: unfit });
    yield await withoutPending(
      sync,
      audience,
      rows.filter((row) => 'keys' in row),
    );
  }
}

/** Refuses each row whose address has had the message already, as after a split or under another spelling. */
async function refuseRepeats({ db }: Planner, audience: Audience, rows: PreparedMember[]): Promise<PreparedMember[]> {
  const sent = await db.query<{ key: string }>(
    'select key from tributary.sent_keys where audience = $1 and key = any($2)',
    [audience.id, rows.flatMap((row) => ('keys' in row ? row.keys.flatMap(spellingsOf) : []))],
  );
  const taken = new Set(sent.map(({ key }) => canonicalEmail(key)));
  return rows.map((row) => {
    if (!('keys' in row)) return row;
    if (row.keys.some((key) => taken.has(canonicalEmail(key))))
      return { id: row.id, fingerprint: row.fingerprint, reason: 'The address has had this message already.' };
    for (const key of row.keys) taken.add(canonicalEmail(key));
    return row;
  });
}

/** Leaves out anyone who is in a removal that the destination has yet to carry out. A later sync sends them. */
async function withoutPending({ db, vendor }: Planner, audience: Audience, rows: Sendable[]): Promise<Sendable[]> {
  if (!vendor.poll) return rows;
  const pending = await db.query<{ profile_id: string; key: string }>(
    `select profile_id, key from tributary.pending_keys
     where audience = $1 and change = 'exited' and (profile_id = any($2) or key = any($3))`,
    [audience.id, rows.map(({ id }) => id), rows.flatMap(({ keys }) => keys)],
  );
  const busy = new Set(pending.flatMap(({ profile_id, key }) => [profile_id, key]));
  return rows.filter(({ id, keys }) => !busy.has(id) && !keys.some((key) => busy.has(key)));
}
