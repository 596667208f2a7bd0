import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { Project } from '../../app/project/schema.ts';
import { log, withLogFields } from '../../core/log.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { type Bucket, readObject } from '../../platform/aws/bucket.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Group } from '../../records/raw/envelope.ts';
import { FULL_FILE } from '../../records/raw/envelope.ts';
import { rawMetadata } from '../../records/raw/raw-file.ts';
import { TEST_FILING } from '../../records/raw/test-stream.ts';
import { claimManifest, latestManifest, type Manifest, planManifest, type Slice, waitingAfter } from './manifest.ts';
import { compress, listGroups, listParts } from './parts.ts';

export type SealPlatform = Pick<Platform, 'project' | 'now' | 'spool' | 'raw'>;

interface SealOptions {
  /** Also seal a remainder that could still wait. */
  all: boolean;
  deadline: Deadline;
}

/** `batch` runs each minute. A remainder that would be late by the end of the next run is sealed in this one. */
const NEXT_RUN_MS = 75_000;
const PARTS_READ_AHEAD = 8;

/** Seals every group, or those of one tenant or source. A group that fails or has a backlog holds up no other. */
export async function sealWaiting(
  platform: SealPlatform,
  options: SealOptions & { tenant?: string; source?: string },
): Promise<void> {
  const failures: unknown[] = [];
  const seal = (group: Group, deadline: Deadline): Promise<boolean> =>
    withLogFields({ ...group }, () =>
      sealGroup(platform, group, { all: options.all, deadline }).catch((error) => {
        log.error('Group not sealed; its parts are kept for the next run', error);
        failures.push(error);
        return false;
      }),
    );

  // Every group gets one file before any gets a second.
  const backlogged: Group[] = [];
  for (const group of await listGroups(platform.spool, options.tenant)) {
    if (options.source && group.source !== options.source) continue;
    if (await seal(group, 0)) backlogged.push(group);
  }
  for (const group of backlogged) if (Date.now() < options.deadline) await seal(group, options.deadline);
  if (failures.length > 0) throw new AggregateError(failures);
}

/**
 * Seals a group's parts, and returns true if the deadline came with records still waiting. Safe to run twice at once
 * and to kill anywhere: a manifest is claimed only after the previous manifest is finished, and from a listing made
 * after that was claimed. So a claim that succeeds holds no line of any earlier manifest.
 */
export async function sealGroup(
  platform: SealPlatform,
  group: Group,
  { all, deadline }: SealOptions,
): Promise<boolean> {
  const { spool, project, now } = platform;
  const { max_records, max_seconds } = limitsOf(project, group);
  let last = await latestManifest(spool, group);
  const parts = await listParts(spool, group);
  const listed = new Set(parts.map(({ key }) => key));
  if (last?.slices.some(({ part }) => listed.has(part))) await finish(platform, last);

  let waiting = waitingAfter(last, parts);
  while (waiting.length > 0) {
    const records = waiting.reduce((sum, part) => sum + part.records - part.sealed, 0);
    const oldest = waiting.reduce((min, part) => Math.min(min, part.oldest), Number.POSITIVE_INFINITY);
    const isDue = now().getTime() + NEXT_RUN_MS >= oldest + max_seconds * 1000;
    if (records < max_records && !isDue && !all) break;

    last = planManifest((last?.number ?? 0) + 1, waiting, max_records);
    if (!(await claimManifest(spool, group, last))) {
      // The run that won may have listed the parts before ours were written.
      return Date.now() >= deadline || sealGroup(platform, group, { all, deadline });
    }
    await finish(platform, last);
    waiting = waitingAfter(last, waiting);
    if (Date.now() >= deadline) return waiting.length > 0;
  }
  return false;
}

/** When a group is sealed. There is no wait for test records, or for a source that has left the configuration. */
export function limitsOf(
  project: Project,
  { tenant, source, stream }: Group,
): { max_records: number; max_seconds: number } {
  const settings = lookUp(lookUp(project.tenants, tenant)?.sources ?? {}, source);
  return (stream !== TEST_FILING.stream && settings?.batch) || { max_records: FULL_FILE, max_seconds: 0 };
}

async function finish({ spool, raw }: SealPlatform, { raw_key, slices, correlation_id }: Manifest): Promise<void> {
  if (!(await raw.head(raw_key))) {
    const records = slices.reduce((sum, { from, to }) => sum + to - from, 0);
    try {
      const content = Readable.from(gzipMembers(spool, slices), { objectMode: false });
      if (await raw.create(raw_key, content, rawMetadata({ records, correlation_id }))) {
        log.info('Raw file sealed', { correlation_id, key: raw_key, records });
      }
    } catch (error) {
      // Another run may have finished first, and deleted the parts under us.
      if (!(await raw.head(raw_key))) throw error;
    }
  }
  await spool.remove(slices.filter((slice) => slice.to === slice.of).map(({ part }) => part));
}

/** Gzip files laid end to end are one gzip file, so a whole part is copied as it is. Only a cut part is repacked. */
async function* gzipMembers(spool: Bucket, slices: Slice[]): AsyncGenerator<Buffer> {
  for (let start = 0; start < slices.length; start += PARTS_READ_AHEAD) {
    yield* await Promise.all(slices.slice(start, start + PARTS_READ_AHEAD).map((slice) => readSlice(spool, slice)));
  }
}

async function readSlice(spool: Bucket, { part, from, to, of }: Slice): Promise<Buffer> {
  const packed = await readObject(spool, part);
  if (from === 0 && to === of) return packed;
  const lines = (await promisify(gunzip)(packed)).toString().split('\n');
  return compress(`${lines.slice(from, to).join('\n')}\n`);
}
