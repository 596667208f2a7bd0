import { log } from '../../core/log.ts';
import { counted } from '../../core/values/counted.ts';
import { readRefusals } from '../../intake/ingest/refusals.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { TEST_FILES } from '../../records/raw/test-stream.ts';
import type { AlertCondition, AlertFinding, AlertPass } from './finding.ts';

/** Gives a finding for each reason for which a source has lately refused requests. */
export function refusedRequests(platform: Pick<Platform, 'project' | 'spool'>): AlertCondition {
  return async (pass) => {
    const { tenant, settings, since } = pass;
    const findings: AlertFinding[] = [];
    for (const source of Object.keys(settings.sources)) {
      const refusals = await readRefusals(platform, { tenant, source }, since).catch((error) => {
        // The other alerts need only the database, so they are still raised while S3 fails.
        log.error('The notes on refused requests cannot be read', error);
        return [];
      });
      for (const { reason, requests, is_shared, cause, fix } of refusals) {
        // An unreadable secret has its own alert. A refusal that may have been meant for another source is no fault of
        // a source that is still receiving records.
        if (reason === 'unreadable_secret' || (is_shared && (await isReceiving(pass, source)))) continue;
        const whose = is_shared ? ', which may have been meant for another source' : '';
        const message = `${source}: Refused ${counted(requests, 'request')}${whose}. ${cause} ${fix}`;
        findings.push({ kind: 'refused', key: `${source} ${reason}`, message });
      }
    }
    return findings;
  };
}

async function isReceiving({ db, tenant, since }: AlertPass, source: string): Promise<boolean> {
  const files = await db.query(
    `select from ${viewsOf(tenant)}.files where source = $1 and entered_at >= $2 and key not like $3 limit 1`,
    [source, since, TEST_FILES],
  );
  return files.length > 0;
}
