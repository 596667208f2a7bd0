import { randomUUID } from 'node:crypto';
import type { Platform } from '../../platform/platform.ts';
import { obstacle, publishedTables, tablesBehind } from './status.ts';

const HOUR_MS = 3_600_000;

/** Asks, each hour, for the lakes that are due. The database is left alone unless some tenant has a schedule. */
export async function requestDueLakes({
  project,
  db,
  bus,
  now,
}: Pick<Platform, 'project' | 'db' | 'bus' | 'now'>): Promise<void> {
  for (const [tenant, { lake }] of Object.entries(project.tenants)) {
    if (!lake.every_hours) continue;
    // A lake is due half an hour early, or a publication that ended a minute past the hour would delay the next by a
    // whole hour.
    const since = new Date(now().getTime() - (lake.every_hours - 0.5) * HOUR_MS).toISOString();
    if (tablesBehind(await publishedTables(db, tenant), since).length === 0 || (await obstacle(db, tenant))) continue;
    await bus.publish([{ type: 'lake.requested', detail: { tenant, correlation_id: randomUUID(), since } }]);
  }
}
