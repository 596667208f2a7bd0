import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import { type Journal, openJournal } from '../../platform/journal/journal.ts';
import { faultSchema } from '../../records/clean-format.ts';
import { formatEnvelope, parseEnvelope } from '../../records/raw/envelope.ts';

// A correction replaces a dead letter's body without changing the raw file. Each raw file has its own journal of
// corrections, so a file with none costs only one empty listing.

export const correctionSchema = z.object({
  line: z.int(),
  body: z.string(),
  corrected_at: instant,
  first_fault: faultSchema
    .omit({ attempts: true })
    .optional()
    .describe('Why the record was quarantined before any correction. Release 0.1.0 did not note it'),
});
export type Correction = z.output<typeof correctionSchema>;

function journalOf(bucket: Bucket, rawKey: string): Journal<Correction, 'corrections'> {
  const [tenant = '', ...path] = rawKey.split('/');
  return openJournal(bucket, tenant, 'corrections', { part: path.join('/') });
}

/** The latest correction of each line of a raw file. */
export async function readCorrections(bucket: Bucket, rawKey: string): Promise<Map<number, Correction>> {
  const entries = await Array.fromAsync(journalOf(bucket, rawKey).after(0));
  return new Map(entries.map(([, correction]) => [correction.line, correction]));
}

/** Journals a correction, unless it repeats the line's latest. Call it under the tenant's writer lock. */
export async function addCorrection(bucket: Bucket, rawKey: string, correction: Correction): Promise<void> {
  const journal = journalOf(bucket, rawKey);
  const entries = await Array.fromAsync(journal.after(0));
  const earlier = entries.findLast(([, { line }]) => line === correction.line)?.[1];
  if (earlier?.body === correction.body) return;
  await journal.append((entries.at(-1)?.[0] ?? 0) + 1, {
    ...correction,
    first_fault: (earlier ?? correction).first_fault,
  });
}

/** Blanks every correction of the lines. A blanked entry keeps its number, and names line 0, which no file has. */
export async function removeCorrections(bucket: Bucket, rawKey: string, lines: Set<number>): Promise<void> {
  const journal = journalOf(bucket, rawKey);
  for await (const [number, { line, corrected_at }] of journal.after(0))
    if (lines.has(line)) await journal.rewrite(number, { line: 0, body: '', corrected_at });
}

/**
 * The raw line as if the corrected body had arrived. An expired line is left alone: it was corrected before it expired.
 */
export function corrected(text: string, correction: Correction | undefined): string {
  if (!correction) return text;
  const envelope = parseEnvelope(text);
  return envelope.expired_at ? text : formatEnvelope({ ...envelope, encoding: undefined, body: correction.body });
}
