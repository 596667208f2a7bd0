import { engagementScores, searchScores } from '../../../lib/analytics/engagement/scores.ts';
import { enterGeneration, writerLock } from '../../../lib/platform/db/tenants.ts';

/** Refreshes both families, as `predict` does. */
export function refresh({ name, platform }, asOf) {
  const scoring = { settings: platform.project.tenants[name], asOf };
  return platform.db.locked(writerLock(name), (session) =>
    session.transaction(async () => {
      await enterGeneration(session, name);
      await engagementScores.refresh(session, scoring);
      await searchScores.refresh(session, scoring);
    }),
  );
}

/** Each row of a list, by the part of the person's address before the @. */
export async function byName(tenant, path, pick = (row) => row) {
  const { profiles } = await tenant.get(path);
  return Object.fromEntries(profiles.map((row) => [row.traits.email.split('@')[0], pick(row)]));
}

/** In the order of their names. */
export async function membersOf(tenant, segment) {
  return Object.keys(await byName(tenant, `/profiles?segment=${segment}`)).sort();
}
