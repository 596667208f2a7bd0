import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { ConflictError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { storableText } from '../../core/values/text.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Bus } from '../../platform/aws/bus.ts';
import type { Database, Queryable } from '../../platform/db/database.ts';
import { addToOutbox, publishOutbox } from '../../platform/db/outbox.ts';
import { checkVersion, type SavedJournal, whenCaughtUp } from '../../platform/journal/saved.ts';
import {
  checkReferences,
  type Segment,
  segmentNamed,
  tenantSegments,
  usersOf,
} from '../../records/segments/definitions.ts';
import type { SegmentSettings } from '../../records/segments/rule.ts';
import { destinationsOf } from '../destinations/tenant-destinations.ts';
import type { SegmentContext } from './preview.ts';

const MOST_SAVED = 500;

const A_TITLE = 'must be one line of 1 to 100 characters';

export const segmentTitle = z
  .string()
  .overwrite((title) => storableText(title).normalize().replace(/\s+/g, ' ').trim())
  .max(100, A_TITLE)
  .regex(/^(?=.*[\p{L}\p{N}\p{P}\p{S}])\P{Cc}+$/u, A_TITLE)
  .describe('What people call it. Left out, a new segment goes by its name');

type Definition = SegmentSettings & { title?: string };
type Segments = Record<string, Segment>;

interface SegmentEntry {
  name: string;
  /** Null if the segment was deleted. */
  segment: Definition | null;
  /** Present only in the entry that creates the segment. */
  id?: string;
  at: Instant;
}

const SAVED: SavedJournal<SegmentEntry> = { journal: 'segments', apply };

type SaveRequest = SegmentContext & { journal: Bucket; bus: Bus; correlation_id: string };

export function createSegment(request: SaveRequest, name: string, segment: Definition): Promise<void> {
  return write(request, name, (segments) => checkedAsNew(segments, name, segment));
}

/** Saves a copy of a segment under a new name. Destinations know a segment by its name, so none is sent the copy. */
export function copySegment(
  request: SaveRequest,
  original: string,
  { name, title }: { name: string; title?: string },
  version?: number,
): Promise<void> {
  return write(request, name, (segments) => {
    const segment = segmentNamed(segments, original);
    checkVersion('segment', segment.version, version);
    return checkedAsNew(segments, name, { ...definitionOf(segment), title });
  });
}

export function editSegment(request: SaveRequest, name: string, segment: Definition, version?: number): Promise<void> {
  return write(request, name, (segments) => {
    const { title } = changeable(segments, name, version);
    if (segment.title !== title) checkTitle(segments, name, segment.title);
    checkReferences(segment.where, segments, name);
    return { ...segment, title: segment.title ?? title };
  });
}

/**
 * Changes a segment's title. The name stays, since members, history, hold-out groups and vendors' lists depend on it.
 */
export function renameSegment(request: SaveRequest, name: string, title: string, version?: number): Promise<void> {
  return write(request, name, (segments) => {
    const segment = changeable(segments, name, version);
    checkTitle(segments, name, title);
    return { ...definitionOf(segment), title };
  });
}

export function deleteSegment(request: SaveRequest, name: string, version?: number): Promise<void> {
  return write(request, name, async (segments, session) => {
    changeable(segments, name, version);
    const destinations = await destinationsOf(session, request.tenant, request.settings);
    const users = usersOf(name, segments, { destinations });
    const named = [
      ...users.segments.map((user) => `the segment ${segments[user]?.title}`),
      ...users.destinations.map((user) => `the destination ${user}`),
    ];
    if (named.length === 0) return null;
    throw new ConflictError('segment_in_use', `It is used by ${named.join(', ')}. Take it out of there first.`);
  });
}

function definitionOf({ description, where }: Segment): Definition {
  return { description: description ?? undefined, where };
}

function checkedAsNew(segments: Segments, name: string, segment: Definition): Definition {
  const taken = lookUp(segments, name);
  if (taken) {
    const called = taken.title === name ? '' : `, and is called ${taken.title}`;
    throw new ConflictError('segment_exists', `A ${taken.origin} segment has this name${called}. Choose another.`);
  }
  checkTitle(segments, name, segment.title);
  if (Object.values(segments).filter(({ origin }) => origin === 'saved').length >= MOST_SAVED) {
    throw new ConflictError('too_many_segments', `${MOST_SAVED} segments are saved already. Delete one first.`);
  }
  checkReferences(segment.where, segments, name);
  return segment;
}

function checkTitle(segments: Segments, name: string, title: string | undefined): void {
  const twin = Object.values(segments).find(
    (other) => other.name !== name && other.title.toLowerCase() === title?.toLowerCase(),
  );
  if (twin) throw new ConflictError('segment_exists', `A segment is called ${twin.title} already. Choose another.`);
}

function changeable(segments: Segments, name: string, version: number | undefined): Segment {
  const segment = segmentNamed(segments, name);
  if (segment.origin === 'configured') {
    throw new ConflictError('segment_configured', 'This segment is set in tributary.yml. Change it there, and deploy.');
  }
  checkVersion('segment', segment.version, version);
  return segment;
}

/** Replays the journal of saved segments into the database, as is needed after the database was lost. */
export function replaySaved(db: Database, bucket: Bucket, tenant: string): Promise<void> {
  return whenCaughtUp({ db, journal: bucket, tenant }, SAVED, async () => {});
}

/** Journals and stores a change to a saved segment. `change` returns the new definition, or null to delete it. */
async function write(
  { db, bus, journal, tenant, settings, now, correlation_id }: SaveRequest,
  name: string,
  change: (segments: Segments, session: Queryable) => SegmentEntry['segment'] | Promise<SegmentEntry['segment']>,
): Promise<void> {
  await whenCaughtUp({ db, journal, tenant }, SAVED, async (session, save) => {
    const segments = await tenantSegments(session, tenant, settings);
    const segment = await change(segments, session);
    const id = lookUp(segments, name) ? undefined : randomUUID();
    await session.transaction(async () => {
      await save({ name, segment, id, at: now().toISOString() });
      await addToOutbox(session, { type: 'profiles.changed', detail: { tenant, correlation_id } });
    });
  });
  await publishOutbox(db, bus).catch((error) => log.error('A saved segment waits for the sweep', error));
}

async function apply(transaction: Queryable, tenant: string, entry: SegmentEntry, version: number): Promise<void> {
  const { name, segment, id, at } = entry;
  if (!segment) {
    await transaction.query('delete from tributary.saved_segments where (tenant, name) = ($1, $2)', [tenant, name]);
    return;
  }
  await transaction.query(
    `insert into tributary.saved_segments (tenant, name, title, description, rule, saved_at, version, id)
     values ($1, $2, $3, $4, $5, $6, $7, $8)
     on conflict (tenant, name) do update set (title, description, rule, saved_at, version) = ($3, $4, $5, $6, $7)`,
    [tenant, name, segment.title, segment.description, JSON.stringify(segment.where), at, version, id],
  );
}
