import { flowConditions } from '../../lib/operations/alerts/flow-conditions.ts';

/** The messages of the alerts about the tenant's pipeline that a pass would raise now. */
export async function findingsOf({ name, platform }, kind) {
  const now = platform.now();
  const since = new Date(now.getTime() - 3_600_000);
  const [first_at, last_at] = [since.toISOString(), since.toISOString()];
  const pass = {
    db: platform.db,
    tenant: name,
    settings: platform.project.tenants[name],
    now,
    first_at,
    last_at,
    since,
  };
  const findings = await Array.fromAsync(flowConditions, (condition) => condition(pass));
  return findings.flat().flatMap((finding) => (finding.kind === kind ? finding.message : []));
}
