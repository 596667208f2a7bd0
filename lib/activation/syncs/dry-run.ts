import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { ConflictError } from '../../core/errors.ts';
import { isRestoring } from '../../pipeline/ledger/restoring.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { type DestinationSettings, destinationFor } from '../destinations/registry.ts';
import { additions } from './additions.ts';
import { brakeOf, brakeSchema } from './brake.ts';
import { countsByReason } from './figures.ts';
import { HOLDS, holdBack, planSync } from './plan.ts';
import { removals } from './removals.ts';
import type { Audience } from './standing.ts';
import { audienceOf, type Planner } from './sync.ts';

export const forecastSchema = z.object({
  segment: z.string(),
  status: z.enum(['ok', ...HOLDS]).describe('For `braked`, the figures are of what an approval would let through'),
  brake: brakeSchema.nullable(),
  members: z.int(),
  excluded: countsByReason,
  entering: z.int().describe('Rows to add, which are new, changed or due for a refresh'),
  leaving: z.int().describe('Rows to remove'),
  rejected: countsByReason.describe('Members who would be set aside, by reason'),
  requests: z.int(),
  is_exact: z
    .boolean()
    .describe('If not, there were too many rows to check each, and all are taken to be usable and to share no key'),
});
export type Forecast = z.output<typeof forecastSchema>;

type DryRunContext = Pick<Platform, 'db' | 'now'> & { tenant: string; settings: Tenant };

/** Checking more rows than this would outlast a request. */
const MOST_CHECKED = 50_000;

/** Forecasts a sync under the given settings, by the same steps as a real sync. Nothing is sent or stored. */
export async function dryRun(
  { db, tenant, settings: tenantSettings, now }: DryRunContext,
  destination: string,
  settings: DestinationSettings,
): Promise<Forecast[]> {
  if (await isRestoring(db, tenant))
    throw new ConflictError('restoring', 'The database is being restored from S3. Try again when that has ended.');
  // A dry run needs only a connection to itself, so it avoids the destination's lock, which a long sync may hold.
  return db.locked(locks.dryRun(tenant, destination), async (session) => {
    const vendor = destinationFor(settings);
    const planner = {
      db: session,
      tenant,
      destination,
      vendor,
      tenantSettings,
      context: { settings, now },
      log: async () => 0,
    };
    const forecasts: Forecast[] = [];
    for (const segment of settings.segments) {
      const [stored] = await session.query<{ id: number }>(
        'select id from tributary.audiences where (tenant, destination, segment, target) = ($1, $2, $3, $4)',
        [tenant, destination, segment, vendor.target(settings, segment)],
      );
      forecasts.push(await forecast(planner, audienceOf(planner, stored?.id ?? null, segment)));
    }
    await session.query('discard temp');
    return forecasts;
  });
}

async function forecast(planner: Planner, audience: Audience): Promise<Forecast> {
  const { difference, hold } = await planSync(planner, audience);
  const isIdle = hold !== undefined && hold !== 'braked';
  if (isIdle) await holdBack(planner.db, hold);
  const is_exact = isIdle || difference.sending + difference.outdated_keys <= MOST_CHECKED;

  const rejected: Record<string, number> = {};
  const log: Planner['log'] = async (entry) => {
    for (const { reason } of entry.type === 'set_aside' ? entry.rows : [])
      rejected[reason] = (rejected[reason] ?? 0) + 1;
    return 0;
  };
  const leaving = is_exact ? await countRows(removals(planner, audience)) : difference.leaving;
  const entering = is_exact ? await countRows(additions({ ...planner, log }, audience)) : difference.sending;
  const { batchSize } = planner.vendor;
  const requests =
    Math.ceil(leaving / batchSize(audience.settings, 'exited')) +
    Math.ceil(entering / batchSize(audience.settings, 'entered'));
  return {
    segment: audience.segment,
    status: hold ?? 'ok',
    brake: hold === 'braked' ? brakeOf(difference) : null,
    ...{ members: difference.members, excluded: difference.excluded, entering, leaving, rejected, requests, is_exact },
  };
}

async function countRows(pages: AsyncIterable<unknown[]>): Promise<number> {
  let count = 0;
  for await (const rows of pages) count += rows.length;
  return count;
}
