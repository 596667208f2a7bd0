import { describeError, LockBusy, TributaryError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import type { Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { snapshotPrefix, tablePrefix } from './layout.ts';
import { type LakePlatform, switchTo } from './snapshot.ts';
import { markPublished, obstacle, publishedTables, tablesBehind } from './status.ts';
import { MAX_TEXT_BYTES, survey, total } from './survey.ts';
import type { LakeTable } from './tables.ts';
import { takeBatch, writeFiles } from './write-files.ts';

export interface LakeRequest {
  tenant: string;
  correlation_id: string;
  /** A table that has been published since this instant is skipped. */
  since: Instant;
  /** How many invocations the request has had so far. */
  steps?: number;
}

interface Step extends LakeRequest {
  run: Run;
  deadline: Deadline;
  maxBytes: number;
}

const MAX_STEPS = 24;

/** Publishes tables until the deadline, and then asks for another invocation. A table that fails holds up no other. */
export function publishLake(
  lake: LakePlatform,
  request: LakeRequest,
  deadline: Deadline,
  maxBytes = MAX_TEXT_BYTES,
): Promise<void> {
  const { db, bus } = lake;
  const { tenant, correlation_id, since, steps = 0 } = request;
  return recordRun(lake, tenant, 'lake', async (run) => {
    const tables = tablesBehind(await publishedTables(db, tenant), since);
    if (tables.length === 0) return;
    const names = tables.map(({ name }) => name);
    await run.start(db, correlation_id, names);
    run.error = await obstacle(db, tenant);
    if (run.error) return;
    run.counts = { tables: 0, files_written: 0, rows_written: 0 };

    const failures: string[] = [];
    const step = { ...request, run, deadline, maxBytes };
    for (const [place, table] of tables.entries()) {
      let isDone = false;
      try {
        const work = (session: Session): Promise<boolean> => publishTable(lake, session, table, step);
        isDone = await db.locked(locks.lake(tenant, table.name), work, { isStep: true });
      } catch (error) {
        if (error instanceof LockBusy) throw error;
        failures.push(`${table.name}: ${describeError(error)}`);
        continue;
      }
      if (isDone && (Date.now() < deadline || place === tables.length - 1)) continue;
      // The next step tries the failed tables again. Throwing as well would make Lambda retry, and start a second
      // chain.
      if (steps + 1 < MAX_STEPS)
        return bus.publish([{ type: 'lake.requested', detail: { ...request, steps: steps + 1 } }]);
      failures.push(`${table.name}: ${MAX_STEPS} steps were not enough. Publish again to go on from here.`);
      break;
    }
    if (failures.length > 0)
      throw new TributaryError('lake_failed', `Some tables were not published. ${failures.join('; ')}`);
  });
}

/**
 * Publishes one table, and returns false if time ran out. Each step surveys the table afresh and switches only if it
 * then has every file. So a snapshot is the table at one instant, however many steps wrote it and whatever rows moved
 * between partitions meanwhile.
 */
async function publishTable(lake: LakePlatform, postgres: Session, table: LakeTable, step: Step): Promise<boolean> {
  const { processed } = lake;
  const { tenant, run, deadline, maxBytes } = step;
  const as_of = lake.now().toISOString();
  const stored = new Set(await Array.fromAsync(processed.list(tablePrefix(tenant, table))));

  const files = await postgres.transaction(async () => {
    await postgres.query('set transaction isolation level repeatable read, read only');
    const surveyed = await survey(postgres, tenant, table, maxBytes);
    // The oldest partitions are written first, as the least likely to have changed again by the next step.
    const missing = surveyed.filter(({ key }) => !stored.has(key));
    while (missing.length > 0) {
      const batch = takeBatch(missing, maxBytes);
      await writeFiles({ postgres, processed }, tenant, table, batch);
      count(run, 'files_written', batch.length);
      count(run, 'rows_written', total(batch, 'rows'));
      if (missing.length > 0 && Date.now() >= deadline) return undefined;
    }
    return surveyed;
  });
  if (!files) return false;

  const snapshot = await switchTo(lake, tenant, table, files, stored);
  const { name } = table;
  await markPublished(postgres, tenant, { name, snapshot, rows: total(files, 'rows'), files: files.length, as_of });
  run.outputs.push(snapshotPrefix(tenant, table, snapshot));
  count(run, 'tables', 1);
  return true;
}

function count({ counts }: Run, name: string, amount: number): void {
  counts[name] = (counts[name] ?? 0) + amount;
}
