import { z } from 'zod';
import { TributaryError } from '../../core/errors.ts';
import type { Role } from '../../core/roles.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Platform } from '../../platform/platform.ts';
import { readLines } from '../../records/raw/raw-file.ts';
import { hasHiddenColumns } from '../../records/rules/transforms.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { correctionSchema, readCorrections } from './corrections.ts';
import type { DeadLetter } from './letters.ts';

export const contentsSchema = z.object({
  record: z.string().optional().describe('The raw line'),
  correction: correctionSchema.omit({ line: true }).optional(),
  hidden: z.string().optional().describe('Why those are left out'),
});
export type LetterContents = z.output<typeof contentsSchema>;

/** Why a reader with this role may not see the raw lines of these sources, or undefined if they may. */
export function whyHidden(role: Role, tenant: TenantSources, sources: string[]): string | undefined {
  if (role !== 'admin') return 'Only a token with the role admin is shown the record.';
  for (const source of sources) {
    const settings = lookUp(tenant.sources, source);
    if (!settings) return `The source ${source} is not in tributary.yml, which would say what to mask.`;
    if (hasHiddenColumns(settings)) return `The source ${source} masks or hashes a column.`;
  }
  return undefined;
}

export async function readContents(
  { raw, journal }: Pick<Platform, 'raw' | 'journal'>,
  { raw_key, line }: DeadLetter,
): Promise<LetterContents> {
  const [record, corrections] = await Promise.all([readLine(raw, raw_key, line), readCorrections(journal, raw_key)]);
  const correction = corrections.get(line);
  if (!correction) return { record };
  const { body, corrected_at, first_fault } = correction;
  return { record, correction: { body, corrected_at, first_fault } };
}

async function readLine(raw: Bucket, key: string, line: number): Promise<string> {
  let passed = 0;
  for await (const texts of readLines(raw, key)) {
    const text = texts[line - 1 - passed];
    if (text !== undefined) return text;
    passed += texts.length;
  }
  throw new TributaryError('damaged_file', `${key} has no line ${line}. Restore its earlier version in S3.`);
}
