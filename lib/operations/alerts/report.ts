import { describeError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import type { Instant } from '../../core/values/time.ts';
import { isRestoring } from '../../pipeline/ledger/restoring.ts';
import type { Count } from '../../platform/aws/metrics.ts';
import type { Topic } from '../../platform/aws/topic.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { dailyReport } from './daily-report.ts';
import { dataConditions } from './data-conditions.ts';
import { destinationConditions } from './destination-conditions.ts';
import { type AlertFinding, type AlertPass, minutesBefore } from './finding.ts';
import { flowConditions } from './flow-conditions.ts';
import { type AlertMessage, composeMessage } from './message.ts';
import { privacyConditions } from './privacy-conditions.ts';
import { refusedRequests } from './refusal-conditions.ts';
import { unreadableSecrets } from './secret-conditions.ts';
import { postToSlack } from './slack.ts';
import { findAlerts, markFailed, markSent, recordFindings, unsentAlerts } from './store.ts';

export interface ReportPlatform extends Pick<Platform, 'project' | 'now' | 'secret' | 'fetch' | 'db' | 'spool'> {
  stage: string;
  count: Count;
  alertTopic: Topic;
}

type Channels = Record<string, (message: AlertMessage) => Promise<void>>;

const WINDOW_MINUTES = 60;

/** Evaluates the conditions of one tenant or of all, and sends each channel its unsent alerts in one message. */
export async function report(platform: ReportPlatform, only?: string): Promise<void> {
  const failures: unknown[] = [];
  for (const tenant of only ? [only] : Object.keys(platform.project.tenants)) {
    await withLogFields({ tenant }, () =>
      platform.db
        .locked(locks.alerts(tenant), async (session) => {
          const channels = channelsOf(platform, tenant);
          await evaluate(platform, session, tenant, Object.keys(channels));
          await send(platform, session, tenant, channels);
          platform.count('OpenAlerts', { tenant }, (await findAlerts(session, tenant, { open: true })).length);
        })
        .catch((error) => failures.push(error)),
    );
  }
  if (failures.length > 0) throw new AggregateError(failures);
}

function channelsOf(platform: ReportPlatform, tenant: string): Channels {
  const { slack } = tenantOf(platform.project, tenant).alerts;
  return {
    sns: ({ subject, lines }) => platform.alertTopic.publish({ tenant, subject, text: lines.join('\n') }),
    ...(slack && { slack: (message: AlertMessage) => postToSlack(platform, slack.url, message) }),
  };
}

function evaluate(platform: ReportPlatform, db: Session, tenant: string, channels: string[]): Promise<void> {
  return db.transaction(async () => {
    const now = platform.now();
    const hourAgo = minutesBefore(now, WINDOW_MINUTES);
    const [before] = await db.query<{ first_at: Instant; last_at: Instant }>(
      'select first_at, last_at from tributary.alert_passes where tenant = $1',
      [tenant],
    );
    const { first_at = now.toISOString(), last_at = hourAgo.toISOString() } = before ?? {};
    const since = new Date(Math.min(hourAgo.getTime(), Date.parse(last_at)));
    const pass: AlertPass = { db, tenant, settings: tenantOf(platform.project, tenant), now, first_at, last_at, since };

    // A restore reads all of history again, and the faults in that are not news.
    const ofData = (await isRestoring(db, tenant)) ? [] : [...dataConditions, ...privacyConditions, dailyReport];
    const findings: AlertFinding[] = [];
    const ofIntake = [unreadableSecrets(platform), refusedRequests(platform)];
    for (const condition of [...flowConditions, ...ofIntake, ...destinationConditions, ...ofData])
      findings.push(...(await condition(pass)));
    await recordFindings(pass, findings, channels);
    await db.query(
      'insert into tributary.alert_passes values ($1, $2, $2) on conflict (tenant) do update set last_at = $2',
      [tenant, now],
    );
  });
}

async function send(
  { stage, count }: ReportPlatform,
  db: Queryable,
  tenant: string,
  channels: Channels,
): Promise<void> {
  for (const [channel, post] of Object.entries(channels)) {
    const alerts = await unsentAlerts(db, tenant, channel);
    if (alerts.length === 0) continue;
    await post(composeMessage(tenant, stage, alerts)).then(
      () => markSent(db, alerts, channel),
      (error) => {
        // A warning, not an error: the alarm on FailedAlertSends waits until sends have been failing for a while.
        log.warn('Alerts were not sent, and will be tried again', { channel, detail: describeError(error) });
        count('FailedAlertSends', {});
        return markFailed(db, alerts, describeError(error));
      },
    );
  }
}
