import { appendFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { type Bucket, readObject, upload } from '../../platform/aws/bucket.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import type { Fault } from '../../records/clean-format.ts';

export interface LetterWriter {
  /** The number of dead letters of each error type. */
  counts: Map<string, number>;
  add(line: number, fault: Fault, record: string | undefined): Promise<void>;
  /** Returns the keys written. */
  finish(): Promise<string[]>;
  /** Deletes what an earlier cleaning wrote under the error types that are now empty. */
  removeOthers(): Promise<void>;
}

/** Writes the dead letters of one raw file, as one object for each error type. */
export function letterWriter(bucket: Bucket, workspace: Workspace, raw_key: string): LetterWriter {
  const { prefix, keyOf } = placeOf(raw_key);
  const counts = new Map<string, number>();
  return {
    counts,

    add(line, fault, record) {
      counts.set(fault.error_type, (counts.get(fault.error_type) ?? 0) + 1);
      const letter = { v: 1, ...fault, raw_key, line, record };
      return appendFile(workspace.file(fault.error_type), `${JSON.stringify(letter)}\n`);
    },

    async finish() {
      for (const errorType of counts.keys()) await upload(bucket, keyOf(errorType), workspace.file(errorType));
      return [...counts.keys()].map(keyOf);
    },

    async removeOthers() {
      // Only the bucket knows what an attempt that crashed left in it.
      const errorTypes = await bucket.folders(prefix);
      await bucket.remove(errorTypes.filter((errorType) => !counts.has(errorType)).map(keyOf));
    },
  };
}

/**
 * Rewrites the dead letters of some lines of a raw file, each with a new text as its record and any new fault. A line
 * that maps to undefined has its letter deleted.
 */
export async function redactLetters(
  bucket: Bucket,
  raw_key: string,
  lines: Map<number, { text: string; fault?: Fault } | undefined>,
): Promise<void> {
  const { prefix, keyOf } = placeOf(raw_key);
  for (const key of (await bucket.folders(prefix)).map(keyOf)) {
    if (!(await bucket.head(key))) continue;
    const before = String(await readObject(bucket, key));
    const after = before.replace(/[^\n]+\n/g, (text) => {
      const letter = JSON.parse(text);
      if (!lines.has(letter.line)) return text;
      const masked = lines.get(letter.line);
      if (!masked) return '';
      const { rule, reason } = masked.fault ?? letter;
      return `${JSON.stringify({ ...letter, rule, reason, record: letter.record && masked.text })}\n`;
    });
    if (after !== before) await (after ? bucket.put(key, after) : bucket.remove([key]));
  }
}

function placeOf(raw_key: string): { prefix: string; keyOf(errorType: string): string } {
  const [tenant, source] = raw_key.split('/');
  const prefix = `${tenant}/${source}/`;
  return { prefix, keyOf: (errorType) => `${prefix}${errorType}/${basename(raw_key, '.gz')}` };
}
