import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { TributaryError } from '../../core/errors.ts';

const USUAL_PEOPLE = 2500;

const progressShape = z.object({
  v: z.literal(1),
  /** This time and `people` are all that the shop is made from, so a later start makes the same shop. */
  started_at: z.iso.datetime(),
  people: z.int().positive(),
  steps_done: z.int().nonnegative(),
  is_loaded: z.boolean(),
});

/** How far the demo's load has come. It is kept in the data folder. */
export type DemoProgress = z.output<typeof progressShape>;

const fileIn = (dataDir: string): string => join(dataDir, 'demo.json');

export function hasDemo(dataDir: string): boolean {
  return existsSync(fileIn(dataDir));
}

/** Where an earlier start left off, or else the beginning. */
export function readProgress(dataDir: string, people: number | undefined, now: Date): DemoProgress {
  if (!hasDemo(dataDir))
    return { v: 1, started_at: now.toISOString(), people: people ?? USUAL_PEOPLE, steps_done: 0, is_loaded: false };

  const refusal = (cause: string): TributaryError =>
    new TributaryError('other_demo', `${cause} Delete ${dataDir} to start afresh, or name another with --data-dir.`);
  let kept: DemoProgress;
  try {
    kept = progressShape.parse(JSON.parse(readFileSync(fileIn(dataDir), 'utf8')));
  } catch {
    throw refusal("The data folder's demo.json is damaged, or from a later release.");
  }
  if (people && people !== kept.people) throw refusal(`The data folder already has a demo of ${kept.people} people.`);
  return kept;
}

/** Saves by renaming a new file into place, so that a kill leaves the old file or the new. */
export function saveProgress(dataDir: string, progress: DemoProgress): void {
  const file = fileIn(dataDir);
  writeFileSync(`${file}.new`, JSON.stringify(progress));
  renameSync(`${file}.new`, file);
}
