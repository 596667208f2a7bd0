import { z } from 'zod';
import { describeError } from '../../core/errors.ts';
import { QUEUE_NAMES, type QueueName } from '../../platform/aws/queue.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';

export const findingSchema = z.object({
  subject: z.string(),
  status: z.enum(['ok', 'warning', 'failed']),
  message: z.string().describe('With the fix, unless all is well'),
});
export type Finding = z.output<typeof findingSchema>;

type Verdict = Omit<Finding, 'subject'>;

interface Server {
  version: number;
  used: number;
  allowed: number;
  is_read_only: boolean;
  has_schema: boolean;
}

const SERVER = `
  select current_setting('server_version_num')::int / 10000 as version,
         (select sum(numbackends) from pg_stat_database) as used,
         current_setting('max_connections')::int as allowed,
         current_setting('transaction_read_only')::boolean as is_read_only,
         to_regclass('tributary.tenants') is not null as has_schema`;

const OLDEST_POSTGRESQL = 16;
const BUSY_SHARE = 0.8;
/** The queues that hold records. The others hold wake-ups, which the sweep sends again. */
const HOLDING_RECORDS: QueueName[] = ['ingest', 'realtime', 'partner'];

/** Checks the database and the queues as a function sees them, with its role and from its network. Changes nothing. */
export async function checkUp(
  { db, queueDepth }: Pick<Platform, 'db' | 'queueDepth'>,
  tenant: string,
): Promise<Finding[]> {
  const findings = await Promise.all([
    examine('database', () => checkDatabase(db, tenant)),
    ...QUEUE_NAMES.map((name) => examine(`${name} queue`, () => checkQueue(queueDepth, name))),
  ]);
  return findings.flat();
}

/**
 * Runs one check. An error becomes a failed finding, so that other checks go on. A check with nothing to say gives no
 * finding.
 */
export async function examine(subject: string, check: () => Promise<Verdict | undefined>): Promise<Finding[]> {
  const verdict = await check().catch((error): Verdict => ({ status: 'failed', message: describeError(error) }));
  return verdict ? [{ subject, ...verdict }] : [];
}

async function checkDatabase(db: Queryable, tenant: string): Promise<Verdict> {
  const failed = (message: string): Verdict => ({ status: 'failed', message });
  let server: Server;
  try {
    [server] = (await db.query<Server>(SERVER)) as [Server];
  } catch (error) {
    return failed(
      `It cannot be reached. Check database.url, and that the server lets Lambda in. ${describeError(error)}`,
    );
  }

  const { version, used, allowed, is_read_only, has_schema } = server;
  if (version < OLDEST_POSTGRESQL) return failed(`It is PostgreSQL ${version}. Use ${OLDEST_POSTGRESQL} or later.`);
  if (is_read_only) return failed('It is read-only. Point database.url at the writer.');
  const known = has_schema ? await db.query('select from tributary.tenants where name = $1', [tenant]) : [];
  if (known.length === 0) return failed(`It has no tables for ${tenant}. Deploy, which migrates it.`);
  const message = `PostgreSQL ${version}, with ${used} of ${allowed} connections in use.`;
  return used > allowed * BUSY_SHARE
    ? { status: 'warning', message: `${message} Raise max_connections.` }
    : { status: 'ok', message };
}

async function checkQueue(queueDepth: Platform['queueDepth'], name: QueueName): Promise<Verdict | undefined> {
  const depth = await queueDepth(name);
  if (!depth) return undefined;
  const message = `${depth.waiting} waiting, ${depth.dead} set aside.`;
  if (depth.dead === 0 || !HOLDING_RECORDS.includes(name)) return { status: 'ok', message };
  const fix = `They hold records, and expire in 14 days: tributary dlq replay --queue ${name} --all`;
  return { status: 'failed', message: `${message} ${fix}` };
}
