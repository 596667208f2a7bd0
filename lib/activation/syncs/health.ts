import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import type { Role } from '../../core/roles.ts';
import { keysOf, lookUp } from '../../core/values/look-up.ts';
import { instant } from '../../core/values/schemas.ts';
import { isRestoring } from '../../pipeline/ledger/restoring.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { tenantSegments } from '../../records/segments/definitions.ts';
import { DESTINATIONS, type DestinationSettings, destinationFor } from '../destinations/registry.ts';
import { commonSettings } from '../destinations/settings.ts';
import { isSavedWebhook, type VersionedSettings } from '../destinations/tenant-destinations.ts';
import { type DestinationCondition, readCondition } from './condition.ts';
import { figuresSchema, readFigures, UNSENT } from './figures.ts';
import { obstacleToAll, obstacleToAudience } from './obstacles.ts';
import { HOLDS, readHolds } from './plan.ts';
import { credentialTestSchema } from './state.ts';

const audienceSummarySchema = z
  .object({
    segment: z.string(),
    status: z.enum(['ok', 'blocked', 'retrying', ...HOLDS]),
    reason: z.string().nullable().describe('Why it is blocked or retrying'),
    obstacle: z
      .string()
      .nullable()
      .describe('Why its members are not being sent, apart from what stands in the way of the whole destination'),
    is_configured: z.boolean().describe('It cannot be detached by API'),
    ...figuresSchema.shape,
  })
  .meta({ id: 'Audience' });
export type AudienceSummary = z.output<typeof audienceSummarySchema>;

const leftoverSchema = audienceSummarySchema
  .pick({ segment: true, held: true, refused_removals: true, reason: true })
  .describe(
    'What a deleted segment has left at the destination. Those who say no or are erased are still removed from it',
  );
export type Leftover = z.output<typeof leftoverSchema>;

export const destinationSummarySchema = z
  .object({
    name: z.string(),
    type: z.enum(keysOf(DESTINATIONS)),
    title: z.string().describe('Of its type'),
    kind: z.enum(['audience', 'feed', 'message']),
    origin: z.enum(['configured', 'saved']),
    version: z
      .int()
      .describe("It changes with whatever is set by API: a saved webhook's settings, and any destination's segments"),
    health: z.enum(['ok', 'untried', 'test_failed', 'retrying', 'paused', 'braked']),
    reason: z.string().nullable().describe('Why it is paused or retrying, or its test failed'),
    obstacle: z.string().nullable().describe('Why nobody at all is being sent'),
    next_attempt_at: instant.nullable(),
    failures: z.int(),
    failing_since: instant.nullable(),
    synced_at: instant.nullable(),
    last_test: credentialTestSchema.nullable(),
    settings: z
      .object(commonSettings)
      .required()
      .extend({
        url: z.string().optional().describe("A saved webhook's, shown only to an admin"),
        batch_size: z.int().optional(),
      }),
    audiences: z.array(audienceSummarySchema),
    deleted_segments: z.array(leftoverSchema),
  })
  .meta({ id: 'Destination' });
export type DestinationSummary = z.output<typeof destinationSummarySchema>;

type SummaryContext = { db: Queryable; tenant: string; settings: Tenant; role: Role };

export async function summarizeDestination(
  request: SummaryContext,
  name: string,
  settings: VersionedSettings,
): Promise<DestinationSummary> {
  const { db, tenant, role } = request;
  const condition = await readCondition(db, { tenant, destination: name, settings });
  const { state, troubles, reason } = condition;
  const { failures, failing_since, synced_at, last_test } = state;
  const { type, segments, fields, consent, holdout_percent, brake, version = 0 } = settings;
  const { title, kind } = destinationFor(settings);
  const { audiences, deleted_segments } = await summarizeAudiences(request, name, settings, condition);
  // Only an admin sees a webhook's URL, which may have a token in it, even in its host.
  const webhook = isSavedWebhook(settings) &&
    role === 'admin' && { url: settings.url, batch_size: settings.batch_size };
  return {
    ...{ name, type, title, kind, origin: isSavedWebhook(settings) ? 'saved' : 'configured' },
    ...{ version, health: healthOf(condition, audiences), reason },
    obstacle: await readObstacle(db, tenant, condition),
    next_attempt_at: state.next_attempt_at ?? troubles.find(({ retry_at }) => retry_at)?.retry_at ?? null,
    ...{ failures, failing_since, synced_at, last_test },
    settings: { ...webhook, segments, fields, consent, holdout_percent, brake },
    ...{ audiences, deleted_segments },
  };
}

/**
 * Why nobody at all is being sent, if that is so. An outage counts even if only one audience has met it so far, but a
 * blocked audience says nothing of the others.
 */
export async function readObstacle(
  db: Queryable,
  tenant: string,
  condition: DestinationCondition,
): Promise<string | null> {
  const failure = condition.troubles.find(({ kind }) => kind === 'failing')?.reason ?? condition.failed_test;
  return obstacleToAll(condition.state, { isRestoring: await isRestoring(db, tenant), failure });
}

function healthOf(condition: DestinationCondition, audiences: AudienceSummary[]): DestinationSummary['health'] {
  const { state, troubles, failed_test, is_tried } = condition;
  if (state.pause) return 'paused';
  if (state.failures > 0 || troubles.length > 0) return 'retrying';
  if (failed_test !== undefined) return 'test_failed';
  if (audiences.some(({ status }) => status === 'braked')) return 'braked';
  return is_tried ? 'ok' : 'untried';
}

async function summarizeAudiences(
  { db, tenant, settings: tenantSettings }: SummaryContext,
  name: string,
  settings: DestinationSettings,
  { troubles }: DestinationCondition,
): Promise<Pick<DestinationSummary, 'audiences' | 'deleted_segments'>> {
  const figures = await readFigures(db, { tenant, destination: name, settings });
  const known = await tenantSegments(db, tenant, tenantSettings);
  const holdOn = await readHolds(db, tenant, tenantSettings, known);
  const former = [...figures].flatMap(([segment, { held, sending, removing }]) =>
    held + sending + removing > 0 ? segment : [],
  );
  const [audiences, deleted_segments]: [AudienceSummary[], Leftover[]] = [[], []];
  for (const segment of new Set([...settings.segments, ...former])) {
    const { is_segment_deleted, ...own } = figures.get(segment) ?? { ...UNSENT, is_segment_deleted: false };
    const trouble = troubles.find((one) => one.segment === segment);
    const [hold, reason] = [holdOn(segment, settings.segments), trouble?.reason ?? null];
    if (hold === 'detached' && (is_segment_deleted || !lookUp(known, segment))) {
      deleted_segments.push({ segment, held: own.held, refused_removals: own.refused_removals, reason });
      continue;
    }
    const failing = trouble && (trouble.kind === 'blocked' ? 'blocked' : 'retrying');
    audiences.push({
      ...{ segment, status: hold ?? (own.brake ? 'braked' : (failing ?? 'ok')), reason },
      obstacle: obstacleToAudience(hold, own.brake, trouble?.kind === 'blocked' ? trouble.reason : undefined),
      is_configured: lookUp(tenantSettings.destinations, name)?.segments.includes(segment) ?? false,
      ...own,
    });
  }
  return { audiences, deleted_segments };
}
