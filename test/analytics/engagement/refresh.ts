import { SCORE_FAMILIES } from '../../../lib/analytics/predict/families.ts';
import { asWriter } from '../../../lib/platform/db/as-writer.ts';

/** Refreshes both families, as `predict` does. */
export function refresh({ name, platform }, asOf) {
  const scoring = { settings: platform.project.tenants[name], asOf };
  return asWriter(platform.db, name, async (session) => {
    await SCORE_FAMILIES.engagement.refresh(session, scoring);
    await SCORE_FAMILIES.searches.refresh(session, scoring);
  });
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
