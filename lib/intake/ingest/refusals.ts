import { z } from 'zod';
import type { Project } from '../../app/project/schema.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { instant } from '../../core/values/schemas.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import { type Addressee, notesPrefix, parseNote, type RefusalNote } from './refusal-notes.ts';
import { REFUSAL_REASONS } from './refusal-reasons.ts';

/** The requests that were turned away for one reason. */
export const refusalsSchema = z
  .object({
    reason: z.string(),
    requests: z.int(),
    is_lower_bound: z.boolean().describe('There was a flood, of which some may not have been counted'),
    is_shared: z
      .boolean()
      .describe('They had no known write key, so they may have been meant for another tracking source of this stack'),
    last_at: instant,
    cause: z.string(),
    fix: z.string(),
  })
  .meta({ id: 'Refusals' });
export type Refusals = z.output<typeof refusalsSchema>;

interface RefusalsPlatform {
  project: Project;
  spool: Pick<Bucket, 'list'>;
}

/** Five pages of a listing. */
const MOST_NOTES = 5000;

/**
 * A source's refused requests by reason, the latest first. With no source, the requests whose URL named the tenant but
 * none of its sources.
 */
export async function readRefusals(
  { project, spool }: RefusalsPlatform,
  { tenant, source }: { tenant: string; source?: string },
  since: Date,
): Promise<Refusals[]> {
  const own = await tallyNotes(spool, { tenant, source }, since);
  if (lookUp(lookUp(project.tenants, tenant)?.sources ?? {}, source)?.type !== 'tracking') return own;
  // Only the write key tells whom a tracking call is for, so calls with no known key are shown to every tracking
  // source.
  const sources = Object.values(project.tenants).flatMap(({ sources }) => Object.values(sources));
  const is_shared = sources.filter(({ type }) => type === 'tracking').length > 1;
  const keyless = (await tallyNotes(spool, {}, since)).map((refusals) => ({ ...refusals, is_shared }));
  return [...own, ...keyless].sort((a, b) => Date.parse(b.last_at) - Date.parse(a.last_at));
}

export function countRefused(refusals: Refusals[]): number {
  return refusals.reduce((sum, { requests }) => sum + requests, 0);
}

async function tallyNotes(spool: RefusalsPlatform['spool'], addressee: Addressee, since: Date): Promise<Refusals[]> {
  const notes: RefusalNote[] = [];
  for await (const key of spool.list(notesPrefix(addressee))) {
    const note = parseNote(key);
    if (!note) continue;
    if (new Date(note.at) < since || notes.push(note) === MOST_NOTES) break;
  }
  return [...Map.groupBy(notes, ({ reason }) => reason)].map(([reason, ofReason]) => ({
    reason,
    requests: ofReason.reduce((sum, { requests }) => sum + requests, 0),
    is_lower_bound: notes.length === MOST_NOTES || ofReason.some(({ is_rationed }) => is_rationed),
    is_shared: false,
    last_at: (ofReason[0] as RefusalNote).at,
    ...(lookUp(REFUSAL_REASONS, reason) ?? { cause: 'A later release refused it.', fix: 'The logs say why.' }),
  }));
}
