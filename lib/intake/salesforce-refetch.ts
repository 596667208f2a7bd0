import { randomUUID } from 'node:crypto';
import { log, withLogFields } from '../core/log.ts';
import type { Deadline } from '../platform/aws/lambda.ts';
import { tenantOf } from '../platform/bundled-project.ts';
import { CallError } from '../platform/http/api-call.ts';
import type { Platform } from '../platform/platform.ts';
import { type Run, recordRun } from '../platform/runs/record.ts';
import type { Values } from '../records/rules/rules.ts';
import { PAGE, queryAll } from '../sources/salesforce/client.ts';
import type { Refetched } from '../sources/salesforce/copies.ts';
import { type Gap, type Gaps, openGaps } from '../sources/salesforce/gaps.ts';
import { isRecordId } from '../sources/salesforce/ids.ts';
import type { SalesforceSettings } from '../sources/salesforce/settings.ts';
import { RESYNCS } from '../sources/salesforce/tables.ts';
import { type IntakePlatform, keep } from './ingest/intake.ts';

type RefetchPlatform = IntakePlatform & Pick<Platform, 'db' | 'fetch'>;

/** A wake-up for `refetch`. The schedule's request names no tenant, and so covers them all. */
export interface RefetchRequest {
  tenant?: string;
  correlation_id?: string;
}

/** One source's gaps, the way to Salesforce, and the way back into the pipeline. */
interface Channel {
  gaps: Gaps;
  select(object: string, condition: string): Promise<Values[]>;
  enqueue(answers: Omit<Refetched, 'v'>[]): Promise<void>;
}

/** Reads from Salesforce what its events left out, and enqueues that as raw records, so that a rebuild makes no call. */
export async function refetch(platform: RefetchPlatform, request: RefetchRequest, deadline: Deadline): Promise<void> {
  const correlation_id = request.correlation_id ?? randomUUID();
  const failures: unknown[] = [];
  for (const tenant of request.tenant ? [request.tenant] : Object.keys(platform.project.tenants)) {
    for (const [source, settings] of Object.entries(tenantOf(platform.project, tenant).sources)) {
      if (settings.type !== 'salesforce' || !settings.api) continue;
      const { api } = settings;
      await withLogFields({ correlation_id, tenant, source }, () =>
        recordRun(platform, tenant, 'refetch', async (run) => {
          const channel = openChannel(platform, { tenant, source }, { ...settings, api }, run);
          if (!request.tenant) await channel.gaps.forgetClosed();
          await closeGaps(channel, deadline, run, () => run.start(platform.db, correlation_id, [source]));
        }),
      ).catch((error) => failures.push(error));
    }
  }
  if (failures.length > 0) throw new AggregateError(failures);
}

async function closeGaps(channel: Channel, deadline: Deadline, run: Run, start: () => Promise<void>): Promise<void> {
  try {
    while (Date.now() < deadline) {
      const claimed = await channel.gaps.claim(PAGE);
      if (claimed.length === 0) return;
      await start();
      if (claimed[0]?.table_name === RESYNCS) for (const gap of claimed) await readNextPage(channel, gap);
      else await readRecords(channel, claimed, run);
    }
  } catch (error) {
    if (!(error instanceof CallError)) throw error;
    // The claimed gaps are due again when their lease ends, so a retry by Lambda would gain nothing.
    run.error = error.message;
    log.warn('Refetch failed', { detail: error.message });
  }
}

/** A record that is not found keeps its gap unless it is known to be deleted: it may be hidden from the app's user. */
async function readRecords({ gaps, select, enqueue }: Channel, claimed: Gap[], run: Run): Promise<void> {
  const { table_name: object } = claimed[0] as Gap;
  const ids = claimed.flatMap(({ row_key }) => (isRecordId(row_key) ? `'${row_key}'` : []));
  const records = ids.length > 0 ? await select(object, `WHERE Id IN (${ids.join(',')})`) : [];
  const gone = claimed.filter(({ is_deleted }) => is_deleted).map(({ row_key }) => ({ Id: row_key, IsDeleted: true }));
  const found = new Map([...gone, ...records].map((fields) => [fields.Id, fields]));
  const answered = claimed.filter(({ row_key }) => found.has(row_key));
  await enqueue(answered.map(({ row_key, flagged_at }) => ({ object, flagged_at, fields: found.get(row_key) })));
  await gaps.settle(claimed);
  run.counts.not_found = (run.counts.not_found ?? 0) + claimed.length - answered.length;
}

async function readNextPage({ gaps, select, enqueue }: Channel, gap: Gap): Promise<void> {
  const { row_key: object, flagged_at, after_id } = gap;
  const records = await select(object, `${after_id ? `WHERE Id > '${after_id}' ` : ''}ORDER BY Id`);
  const answers = records.map((fields) => ({ object, flagged_at, fields }));
  const last = records.at(-1)?.Id;
  const hasMore = records.length === PAGE && isRecordId(last);
  await enqueue(hasMore ? answers : [...answers, { object, flagged_at }]);
  await (hasMore ? gaps.advance(gap, last) : gaps.settle([gap]));
}

function openChannel(
  platform: RefetchPlatform,
  { tenant, source }: { tenant: string; source: string },
  settings: SalesforceSettings & Required<Pick<SalesforceSettings, 'api'>>,
  run: Run,
): Channel {
  return {
    gaps: openGaps(platform.db, tenant, source, platform.now),
    select: (object, condition) =>
      Array.fromAsync(queryAll(platform, settings.api, `SELECT FIELDS(ALL) FROM ${object} ${condition} LIMIT ${PAGE}`)),
    async enqueue(answers) {
      const received_at = platform.now().toISOString();
      const head = { v: 1, tenant, source, stream: 'changes', topic: 'refetch', received_at, headers: {} } as const;
      const bodies = answers.map((answer) => JSON.stringify({ v: 1, ...answer }));
      await keep(
        platform,
        bodies.map((body) => ({ ...head, id: randomUUID(), body })),
        settings,
      );
      run.counts.records = (run.counts.records ?? 0) + answers.length;
    },
  };
}
