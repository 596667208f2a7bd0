import { updateSegments } from '../../../activation/segments/membership.ts';
import type { ActivatePlatform } from '../../../activation/syncs/activate.ts';
import { sealWaiting } from '../../../intake/ingest/seal.ts';
import { enterMissingFiles } from '../../../pipeline/clean/missing-files.ts';
import { planKey, writePlan } from '../../../pipeline/erasures/plan.ts';
import { advancePhase, type Erasure, type ErasurePhase, updateErasures } from '../../../pipeline/erasures/store.ts';
import { runningRebuild } from '../../../pipeline/generations/requests.ts';
import { identityJournal, replayIdentity } from '../../../pipeline/identity/journal.ts';
import { isRestoring } from '../../../pipeline/ledger/restoring.ts';
import { dropLanes } from '../../../pipeline/rebuild/lanes.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import { tenantOf } from '../../../platform/bundled-project.ts';
import { asWriter } from '../../../platform/db/as-writer.ts';
import { locks } from '../../../platform/db/locks.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Platform } from '../../../platform/platform.ts';
import { tenantWithLocales } from '../../../sources/locales.ts';
import type { CopiesPlatform } from '../copies/index.ts';
import { batchOf, type PlannedErasure, readMembers } from './batch.ts';
import { isSuspected, redactLoadedFile } from './files.ts';
import { findFiles } from './find-files.ts';
import { finish, reachCopies } from './finishing.ts';
import { scrubIdentity, scrubLookups } from './journals.ts';
import { journalErasure } from './list.ts';
import { loadFiles, mergeStale } from './loading.ts';
import { withKeysNoted } from './objects.ts';
import { suppressLostOptOuts } from './opt-outs.ts';
import { filterFiles, rewriteEach } from './pass.ts';
import { findPeople } from './people.ts';
import { marksToList } from './plan.ts';
import { redactTables, removeLeftovers } from './tables.ts';

export type ErasePlatform = ActivatePlatform &
  CopiesPlatform &
  Pick<Platform, 'count' | 'raw' | 'deadLetters' | 'cleanQueue' | 'mergeQueue'>;

/** Gives what each erasure is waiting for. Undefined if none is waiting. */
export type Waits = ((erasure: Erasure) => string[]) | undefined;

/**
 * The work of one phase. A step takes the erasures that are at its phase, oldest first, and moves on those that it can.
 * It must be safe to run twice, and to kill at any point.
 */
type Step = (platform: ErasePlatform, tenant: string, erasures: Erasure[], deadline: Deadline) => Promise<Waits>;

export const STEPS: Record<ErasurePhase, Step> = {
  sealing: seal,
  loading: load,
  listing: list,
  finding: find,
  redacting: redact,
  recomputing: recompute,
  identity: scrubbing(scrubIdentity),
  lookups: scrubbing(scrubLookups),
  copies: reachCopies,
  versions: finish,
};

/**
 * Seals the spool into raw files, to be loaded like the rest, since its records may reveal more of the person's
 * identifiers.
 */
async function seal(platform: ErasePlatform, tenant: string, erasures: Erasure[]): Promise<Waits> {
  await sealWaiting(platform, { tenant, all: true, deadline: Number.POSITIVE_INFINITY });
  await enterMissingFiles(platform, tenant, `${tenant}/`);
  const [last] = await platform.db.query<{ id: number | null }>(`select max(id) as id from ${viewsOf(tenant)}.files`);
  return advancePhase(platform.db, erasures, last?.id ?? 0);
}

async function load(platform: ErasePlatform, tenant: string, erasures: Erasure[], deadline: Deadline): Promise<Waits> {
  for (const [position, some] of Map.groupBy(erasures, (erasure) => erasure.position)) {
    if (!(await loadFiles(platform, tenant, `id <= ${position}`, deadline))) break;
    await advancePhase(platform.db, some);
  }
  return undefined;
}

/**
 * Plans each erasure and adds its people to the erasure list. From then on `clean` keeps them out, and no rebuild
 * starts until the tables are done.
 */
function list(platform: ErasePlatform, tenant: string, erasures: Erasure[], deadline: Deadline): Promise<Waits> {
  const { db, project, now } = platform;
  return db.locked(locks.rebuildRequest(tenant), async (session) => {
    if (await runningRebuild(session, tenant)) return () => ['rebuild'];
    if (await isRestoring(session, tenant)) return () => ['restore'];
    const planned = findPeople(session, tenant, erasures, {
      journal: identityJournal(platform.journal, tenant),
      settings: tenantOf(project, tenant),
      now: now().toISOString(),
    });
    for await (const { erasure, plan, receipt } of planned) {
      await writePlan(platform.journal, erasure, plan);
      const marks = erasure.suppresses ? marksToList(plan) : undefined;
      await journalErasure(platform, { ...erasure, phase: 'finding', receipt }, marks);
      if (Date.now() >= deadline) break;
    }
    return undefined;
  });
}

/** Notes the files to search. After the database is lost, an unfinished erasure resumes at this phase. */
async function find(platform: ErasePlatform, tenant: string, erasures: Erasure[]): Promise<Waits> {
  const { db, journal } = platform;
  if (await isRestoring(db, tenant)) return () => ['restore'];
  const planned: Erasure[] = [];
  for (const erasure of erasures) {
    if (await journal.head(planKey(erasure))) planned.push(erasure);
    else await updateErasures(db, [erasure], { phase: 'versions' });
  }
  if (planned.length === 0) return undefined;
  // Other generations are dropped: they were made under other settings, so there is no telling whose their rows are.
  await db.locked(locks.rebuild(tenant), async () => {
    await db.query(
      `update tributary.rebuilds set status = 'cancelled' where status = 'failed' and tenant = $1
         and lane in (select name from tributary.tenants)`,
      [tenant],
    );
    await dropLanes(withKeysNoted(platform, tenant), tenant, []);
  });
  for (const member of await readMembers(journal, planned)) await findFiles(db, member);
  return advancePhase(db, planned);
}

async function redact(
  platform: ErasePlatform,
  tenant: string,
  erasures: Erasure[],
  deadline: Deadline,
): Promise<Waits> {
  const { db, journal } = platform;
  const members = await readMembers(journal, erasures);
  const noted = `select key, erasure from tributary.erasure_files where erasure in (${erasures.map(({ number }) => number)})`;
  if (!(await loadFiles(platform, tenant, `key in (select key from (${noted}) as noted)`, deadline))) return undefined;

  // The oldest erasure's files go first, so that it ends however many newer erasures join it.
  const filesLeft = (): Promise<{ key: string; erasures: number[] }[]> =>
    db.query(
      `select key, array_agg(erasure) as erasures from ${viewsOf(tenant)}.files join (${noted}) as noted using (key)
       where loaded_at is not null group by id, key order by min(erasure), id`,
    );
  const [batch, noting] = [batchOf(members), withKeysNoted(platform, tenant)];
  const files = new Map((await filesLeft()).map(({ key, erasures }) => [key, erasures]));
  // Half the time is kept for rewriting, or a long search that new requests keep renewing would leave none.
  const halfway = (Date.now() + deadline) / 2;
  const suspected = await filterFiles([...files.keys()], halfway, (key) => isSuspected(platform, batch, key));
  const replayed = new Set<number>();
  await rewriteEach(db, tenant, suspected, deadline, async (key) => {
    if (!(await redactLoadedFile(noting, batch, key))) for (const number of files.get(key) ?? []) replayed.add(number);
  });

  const unfinished = new Set((await filesLeft()).flatMap((file) => file.erasures));
  for (const member of members.filter(({ erasure }) => !unfinished.has(erasure.number))) {
    await suppressLostOptOuts(platform, member);
    await redactStored(platform, member);
    if (Date.now() >= deadline) break;
  }
  return ({ number }) => (replayed.has(number) ? ['replay'] : []);
}

async function redactStored(platform: ErasePlatform, { erasure, plan }: PlannedErasure): Promise<void> {
  const { db, journal } = platform;
  const { tenant, number } = erasure;
  const settings = await tenantWithLocales(platform, tenant);
  await asWriter(db, tenant, async (session) => {
    await replayIdentity(session, identityJournal(journal, tenant));
    await writePlan(journal, erasure, await redactTables(session, erasure, plan, settings));
    await session.query('delete from tributary.erasure_lines where erasure = $1', [number]);
    await advancePhase(session, [erasure]);
  });
}

async function recompute(
  platform: ErasePlatform,
  tenant: string,
  erasures: Erasure[],
  deadline: Deadline,
): Promise<Waits> {
  const { db, journal } = platform;
  if (!(await mergeStale(platform, tenant, deadline))) return undefined;
  await updateSegments(platform, { tenant, correlation_id: (erasures[0] as Erasure).id });
  const profile_ids = (await readMembers(journal, erasures)).flatMap(({ plan }) => plan.profile_ids);
  return asWriter(db, tenant, async (session) => {
    await removeLeftovers(session, profile_ids);
    await updateErasures(session, erasures, { cleaned_at: platform.now().toISOString() });
    return advancePhase(session, erasures);
  });
}

function scrubbing(scrub: typeof scrubIdentity): Step {
  return async (platform, tenant, erasures, deadline) => {
    const members = await readMembers(platform.journal, erasures);
    const isDone = await scrub(withKeysNoted(platform, tenant), tenant, members, deadline);
    // A looked-up answer that was masked leaves the profiles that use it stale.
    return isDone && (await mergeStale(platform, tenant, deadline)) ? advancePhase(platform.db, erasures) : undefined;
  };
}
