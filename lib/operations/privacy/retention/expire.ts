import { randomUUID } from 'node:crypto';
import { withLogFields } from '../../../core/log.ts';
import { DAY_MS, type Instant } from '../../../core/values/time.ts';
import { isRestoring } from '../../../pipeline/ledger/restoring.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import { tenantOf } from '../../../platform/bundled-project.ts';
import type { Platform } from '../../../platform/platform.ts';
import { recordRun } from '../../../platform/runs/record.ts';
import { expireEntries } from '../audit/log.ts';
import { renewStatistics } from '../erasure/statistics.ts';
import { expireEvents } from './events.ts';
import type { ExpirePlatform } from './expire-file.ts';
import { eraseInactive } from './inactive.ts';

type RetentionPlatform = ExpirePlatform & Pick<Platform, 'mergeQueue'>;

/** Removes what has passed each tenant's retention, as far as time allows. The next run goes on from there. */
export async function expire(platform: RetentionPlatform, deadline: Deadline): Promise<void> {
  const correlation_id = randomUUID();
  const tenants = Object.entries(platform.project.tenants).flatMap(([name, { retention }]) =>
    Object.values(retention).some(Boolean) ? name : [],
  );
  const failures: unknown[] = [];
  for (const [index, tenant] of tenants.entries()) {
    await withLogFields({ correlation_id, tenant }, () =>
      expireTenant(platform, tenant, correlation_id, shareOf(deadline, tenants.length - index)).catch((error) =>
        failures.push(error),
      ),
    );
  }
  if (failures.length > 0) throw new AggregateError(failures);
}

async function expireTenant(
  platform: RetentionPlatform,
  tenant: string,
  correlation_id: string,
  deadline: Deadline,
): Promise<void> {
  const { db, journal, project, now } = platform;
  // During a restore only part of history is loaded, so anyone may seem inactive.
  if (await isRestoring(db, tenant)) return;
  const { audit_days, event_days, inactive_profile_days } = tenantOf(project, tenant).retention;
  const ago = (days: number): Instant => new Date(now().getTime() - days * DAY_MS).toISOString();

  await recordRun(platform, tenant, 'expire', async (run) => {
    async function note(name: string, count: number): Promise<boolean> {
      if (count === 0) return false;
      await run.start(db, correlation_id, []);
      run.counts[name] = (run.counts[name] ?? 0) + count;
      return true;
    }

    try {
      if (audit_days) {
        const until = shareOf(deadline, event_days ? 2 : 1);
        while (
          (await note('audit_entries', await expireEntries(journal, tenant, ago(audit_days)))) &&
          Date.now() < until
        );
      }
      if (event_days) {
        for await (const count of expireEvents(platform, tenant, ago(event_days), deadline))
          await note('events', count);
        if (run.counts.events) await renewStatistics(db, tenant);
      }
    } catch (error) {
      // Make sure that the run is on record, since a failed run raises an alert.
      await run.start(db, correlation_id, []);
      throw error;
    } finally {
      // Inactive profiles come last, since no event can expire while their erasure runs.
      if (inactive_profile_days)
        await note('profiles', await eraseInactive(platform, tenant, ago(inactive_profile_days)));
    }
  });
}

/** A deadline for an equal share of the time left, so that one backlog cannot starve the work that comes after it. */
function shareOf(deadline: Deadline, shares: number): Deadline {
  return Date.now() + (deadline - Date.now()) / shares;
}
