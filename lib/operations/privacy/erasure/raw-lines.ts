import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { TributaryError } from '../../../core/errors.ts';
import { corrected, readCorrections, removeCorrections } from '../../../pipeline/dead-letters/corrections.ts';
import { redactLetters } from '../../../pipeline/dead-letters/letter-writer.ts';
import type { CleanedLine } from '../../../pipeline/erasures/screen.ts';
import type { LedgerFile } from '../../../pipeline/ledger/files.ts';
import type { Workspace } from '../../../platform/duckdb/workspace.ts';
import type { Platform } from '../../../platform/platform.ts';
import { rawMetadata, readLines } from '../../../records/raw/raw-file.ts';
import type { ErasureBatch, LineChange } from './batch.ts';
import { sentText } from './line-text.ts';
import type { RedactionContext } from './redact.ts';

type RawLinesPlatform = Pick<Platform, 'raw' | 'journal'>;

/** The changes to a file's lines, by line number. */
export type LineChanges = Map<number, LineChange>;

/**
 * Whether any line or correction of a file names an erased person. This needs no lock and no clean file, and rules out
 * most files.
 */
export async function isNamedInFile(
  { raw, journal }: RawLinesPlatform,
  batch: Pick<ErasureBatch, 'isNamedIn'>,
  key: string,
): Promise<boolean> {
  // If the bucket's lifecycle rule has deleted the raw file, assume a match: only what was made from the file can tell.
  if (!(await raw.head(key))) return true;
  for (const { body } of (await readCorrections(journal, key)).values()) if (batch.isNamedIn(body)) return true;
  for await (const texts of readLines(raw, key)) if (texts.some((text) => batch.isNamedIn(sentText(text)))) return true;
  return false;
}

/** Works out which lines of a file the batch changes. `linesOf` gives what `clean` made of each line's text. */
export async function findChanges(
  { raw, journal }: RawLinesPlatform,
  batch: ErasureBatch,
  { key, records, loaded_at }: LedgerFile,
  context: RedactionContext,
  linesOf: (texts: string[], firstLine: number) => Promise<CleanedLine[]>,
): Promise<LineChanges> {
  const changes: LineChanges = new Map();
  const chunks = (await raw.head(key)) ? readLines(raw, key) : [Array<string>(records).fill('')];
  const corrections = await readCorrections(journal, key);
  let count = 0;
  for await (const texts of chunks) {
    const first = count + 1;
    const lines = await linesOf(
      texts.map((text, at) => text && corrected(text, corrections.get(first + at))),
      first,
    );
    for (const [at, change] of (await batch.redact(lines, context)).entries()) {
      const [line, arrived] = [lines[at] as CleanedLine, texts[at] as string];
      if (change) changes.set(first + at, change);
      else if (line.text !== arrived) {
        // The line may have named the person as it arrived, though its correction does not. The correction then
        // replaces the line.
        const [before] = await batch.redact(
          [{ text: arrived, record: { line: first + at, outcome: 'quarantined' } }],
          context,
        );
        if (before) changes.set(first + at, { ...line, steps: before.steps.map(({ erasure }) => ({ erasure })) });
      }
    }
    count += texts.length;
  }
  // The tables know a loaded file's records by their lines, and would lose the wrong ones.
  if (count === records || !loaded_at) return changes;
  const fix = 'Restore its earlier version in S3.';
  throw new TributaryError('damaged_file', `${key} has ${count} lines, but was sealed with ${records}. ${fix}`);
}

/**
 * Rewrites a raw file with the changes, keeping every line in its place. The new file is complete on disk before a
 * single put replaces the old.
 */
export async function rewriteRaw(
  { raw, journal, deadLetters }: RawLinesPlatform & Pick<Platform, 'deadLetters'>,
  duck: Workspace,
  file: LedgerFile,
  changes: LineChanges,
): Promise<void> {
  async function* rewritten(): AsyncGenerator<string> {
    let line = 0;
    for await (const texts of readLines(raw, file.key))
      yield texts.map((text) => `${changes.get(++line)?.text ?? text}\n`).join('');
  }
  const letters = new Map(
    [...changes].map(([line, { text, kept, record }]) => [line, kept ? undefined : { text, fault: record.fault }]),
  );
  await redactLetters(deadLetters, file.key, letters);
  if (await raw.head(file.key)) {
    await pipeline(rewritten, createGzip(), createWriteStream(duck.file('raw.gz')));
    await raw.put(file.key, createReadStream(duck.file('raw.gz')), rawMetadata(file));
  }
  await removeCorrections(journal, file.key, new Set(changes.keys()));
}
