import { createHmac, randomBytes } from 'node:crypto';
import { ConflictError, TributaryError } from '../../../core/errors.ts';
import { hasInternationalDomain, spellingsOf } from '../../../core/values/email.ts';
import { type Erasure, findErasures } from '../../../pipeline/erasures/store.ts';
import { type Bucket, readObject } from '../../../platform/aws/bucket.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { type SavedJournal, whenCaughtUp } from '../../../platform/journal/saved.ts';
import type { Platform } from '../../../platform/platform.ts';
import type { Mark, Marks, RedactionTarget } from './marks.ts';

type ErasureListPlatform = Pick<Platform, 'db' | 'journal'>;

/**
 * An entry of the erasures' journal. One is written when an erasure's people have been found, when it ends, and when an
 * admin decides on it.
 */
interface ErasureEntry {
  erasure: Pick<
    Erasure,
    | 'id'
    | 'reason'
    | 'status'
    | 'phase'
    | 'source'
    | 'suppresses'
    | 'requested_at'
    | 'decided_at'
    | 'finished_at'
    | 'receipt'
  >;
  /** The marks that join the erasure list, by the keyed hash of each name. */
  marks: Record<string, Mark>;
}

const ERASURES: SavedJournal<ErasureEntry> = {
  journal: 'erasures',
  async apply(transaction, tenant, { erasure, marks }) {
    const columns = Object.keys(erasure).join(', ');
    await transaction.query(
      `insert into tributary.erasures (tenant, ${columns})
       select $1, ${columns} from json_populate_record(null::tributary.erasures, $2)
       on conflict (tenant, id) do update set (status, phase, decided_at, finished_at, receipt, wanted, waiting_for, error) =
         (excluded.status, excluded.phase, excluded.decided_at, excluded.finished_at, excluded.receipt, null, '{}', null)`,
      [tenant, erasure],
    );
    await transaction.query(
      'insert into tributary.erasure_list select $1, key::uuid, value from json_each_text($2) on conflict do nothing',
      [tenant, marks],
    );
  },
};

/**
 * Brings the database up to date with the journal, as after a loss. An unfinished erasure resumes by finding its files.
 */
export function replayErasures(platform: ErasureListPlatform, tenant: string): Promise<void> {
  return whenCaughtUp({ ...platform, tenant }, ERASURES, async () => {});
}

/** Journals the erasure's state, and adds the marks to the erasure list. */
export async function journalErasure(platform: ErasureListPlatform, erasure: Erasure, added?: Marks): Promise<void> {
  const { tenant } = erasure;
  const marks: ErasureEntry['marks'] = {};
  if (added?.size) {
    // A key is made only for an empty list: a new key would match no old hash, and silently let everyone back in.
    if (await isEmpty(platform.db, tenant))
      await platform.journal.create(keyPath(tenant), JSON.stringify({ v: 1, key: randomBytes(32).toString('base64') }));
    const hashOf = await hasher(platform.journal, tenant);
    for (const [name, mark] of added) marks[hashOf(name)] = mark;
  }
  await whenCaughtUp({ ...platform, tenant }, ERASURES, (_session, save) => save(entryOf(erasure, marks)));
}

/** Starts or declines an erasure that awaits approval. Of two admins who decide at once, the second is refused. */
export function decideErasure(
  platform: ErasureListPlatform & Pick<Platform, 'now'>,
  tenant: string,
  id: string,
  decision: 'approve' | 'decline',
): Promise<void> {
  return whenCaughtUp({ ...platform, tenant }, ERASURES, async (session, save) => {
    const [erasure] = await findErasures(session, tenant, { id });
    if (erasure?.status !== 'awaiting_approval') {
      const standing = erasure?.status === 'declined' ? 'It was declined' : 'It has been started';
      throw new ConflictError('not_awaiting_approval', `This erasure awaits no approval. ${standing} already.`);
    }
    const decided_at = platform.now().toISOString();
    const outcome: Partial<Erasure> =
      decision === 'approve'
        ? { status: 'running', phase: 'sealing' }
        : { status: 'declined', finished_at: decided_at };
    await save(entryOf({ ...erasure, ...outcome, decided_at }, {}));
  });
}

function entryOf(erasure: Erasure, marks: ErasureEntry['marks']): ErasureEntry {
  const { id, reason, status, phase, source, suppresses, requested_at, decided_at, finished_at, receipt } = erasure;
  return {
    erasure: { id, reason, status, phase, source, suppresses, requested_at, decided_at, finished_at, receipt },
    marks,
  };
}

/** Opens the erasure list, of everyone who must not come back. Returns undefined while the list is empty. */
export async function openList(
  { db, journal }: ErasureListPlatform,
  tenant: string,
): Promise<RedactionTarget | undefined> {
  if (await isEmpty(db, tenant)) return undefined;
  const hashOf = await hasher(journal, tenant);
  return {
    async marksOf(names) {
      const asked = [...new Set(names)].flatMap((name) => spellingsIn(name).map((spelling) => ({ name, spelling })));
      const found = await db.query<{ place: number; mark: Mark }>(
        `select place, mark from unnest($2::uuid[]) with ordinality as asked (hash, place)
         join tributary.erasure_list as list on (list.tenant, list.hash) = ($1, asked.hash)`,
        [tenant, asked.map(({ spelling }) => hashOf(spelling))],
      );
      return new Map(found.map(({ place, mark }) => [asked[place - 1]?.name as string, mark]));
    },
  };
}

/** Release 0.1.0 listed an email at an international domain in whichever spelling it had come. */
function spellingsIn(name: string): string[] {
  const [, prefix, email] = (hasInternationalDomain(name) && /^((?:identifier|public):email:)(.+)$/s.exec(name)) || [];
  return email ? spellingsOf(email).map((spelling) => prefix + spelling) : [name];
}

async function isEmpty(db: Queryable, tenant: string): Promise<boolean> {
  return (await db.query('select from tributary.erasure_list where tenant = $1 limit 1', [tenant])).length === 0;
}

function keyPath(tenant: string): string {
  return `${tenant}/keys/erasure.json`;
}

async function hasher(journal: Bucket, tenant: string): Promise<(name: string) => string> {
  const path = keyPath(tenant);
  if (!(await journal.head(path))) {
    const fault = `${path} is not in the journal bucket, so erased people cannot be recognised.`;
    throw new TributaryError('missing_key', `${fault} Restore it from its earlier version or from the replica.`);
  }
  const key = Buffer.from(JSON.parse(String(await readObject(journal, path))).key, 'base64');
  return (name) => createHmac('sha256', key).update(name).digest('hex').slice(0, 32);
}
