import { log } from '../../../core/log.ts';
import type { Instant } from '../../../core/values/time.ts';
import { findErasures } from '../../../pipeline/erasures/store.ts';
import { runningRebuild } from '../../../pipeline/generations/requests.ts';
import type { LedgerFile } from '../../../pipeline/ledger/files.ts';
import { requestMerge } from '../../../pipeline/merge-request.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import type { Queryable, Session } from '../../../platform/db/database.ts';
import { locks } from '../../../platform/db/locks.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Platform } from '../../../platform/platform.ts';
import { tenantWithLocales } from '../../../sources/locales.ts';
import type { SourceSettings } from '../../../sources/registry.ts';
import { unlessBusy } from '../copies/places.ts';
import { type ExpirePlatform, expireFile, type OldFile } from './expire-file.ts';

/**
 * The types of source whose events expire. A database's table is left out even if it is mapped to events: it mirrors
 * rows that its owner can delete.
 */
const SOURCES_OF_EVENTS = ['tracking', 'custom', 'file'];
const FILES_PER_QUERY = 100;

/** Expires the events that came before that time, a file at a time, and yields how many each had. */
export async function* expireEvents(
  platform: ExpirePlatform & Pick<Platform, 'mergeQueue'>,
  tenant: string,
  before: Instant,
  deadline: Deadline,
): AsyncGenerator<number> {
  const { db, mergeQueue } = platform;
  const failures: unknown[] = [];
  for await (const file of oldFiles(platform, tenant, before)) {
    const { count, isWaiting } = await unlessBusy(db, locks.rebuild(tenant), () =>
      db.locked(
        locks.writer(tenant),
        (session) => session.transaction(() => expireIfFree(platform, session, file, before)),
        { isStep: true },
      ),
    ).catch((error) => {
      // A damaged file must not stop the files after it from expiring.
      log.error('The events of a file could not be expired', error, { key: file.key });
      failures.push(error);
      return { count: 0, isWaiting: false };
    });
    if (count > 0) await requestMerge(mergeQueue, tenant);
    yield count;
    if (isWaiting || Date.now() >= deadline) break;
  }
  if (failures.length > 0) throw failures[0];
}

/**
 * The files whose events are due to expire, by the day in the key, which is that of the oldest record. A file is due
 * again once one of its dead letters has been replayed.
 */
async function* oldFiles({ db, project }: ExpirePlatform, tenant: string, before: Instant): AsyncGenerator<OldFile> {
  const views = viewsOf(tenant);
  const { sources } = await tenantWithLocales({ db, project }, tenant);
  const names = Object.entries(sources).flatMap(([name, { type }]) => (SOURCES_OF_EVENTS.includes(type) ? name : []));
  for (let after: number | undefined = 0; after !== undefined; ) {
    const files: (LedgerFile & { source: string })[] = await db.query(
      `select files.* from ${views}.files left join ${views}.expired_files as done on file_id = id
       where id > $1 and state = 'loaded' and source = any($2)
         and to_date(substring(key from '/(year=[0-9]+/month=[0-9]+/day=[0-9]+)/'), '"year="YYYY"/month="MM"/day="DD') < $3::date
         and (done is null or done.dead_letters > (select count(*) from ${views}.dead_letters where file_id = files.id))
       order by id limit $4`,
      [after, names, before.slice(0, 10), FILES_PER_QUERY],
    );
    for (const file of files) yield { ...file, tenant, source: sources[file.source] as SourceSettings };
    after = files.at(-1)?.id;
  }
}

async function expireIfFree(
  platform: ExpirePlatform,
  transaction: Session,
  file: OldFile,
  before: Instant,
): Promise<{ count: number; isWaiting: boolean }> {
  if (await isRewriting(transaction, file.tenant)) return { count: 0, isWaiting: true };
  // A replay writes the clean file too, and cannot begin while this row is held.
  const held = await transaction.query(
    `select from ${viewsOf(file.tenant)}.files where (id, key, state) = ($1, $2, 'loaded')
       and not exists (select from tributary.erasure_files where (tenant, key) = ($3, $2))
     for no key update`,
    [file.id, file.key, file.tenant],
  );
  return { count: held.length > 0 ? await expireFile(platform, transaction, file, before) : 0, isWaiting: false };
}

/**
 * Whether an erasure or a rebuild is rewriting files. If two jobs rewrote one file at once, the later would put back
 * what the earlier took out.
 */
async function isRewriting(db: Queryable, tenant: string): Promise<boolean> {
  const erasures = await findErasures(db, tenant, { status: 'running' });
  return erasures.some(({ cleaned_at }) => !cleaned_at) || Boolean(await runningRebuild(db, tenant));
}
