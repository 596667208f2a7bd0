import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { TributaryError } from '../../core/errors.ts';

const WAIT_FOR_OTHER_MS = 5000;

/** Takes the folder for this process alone, and returns the function that gives it back. */
export function claimDataFolder(folder: string): () => void {
  let lock: DatabaseSync;
  try {
    mkdirSync(folder, { recursive: true });
    // SQLite is used for its file lock, which the system lifts even after kill -9.
    lock = new DatabaseSync(join(folder, 'lock'), { timeout: WAIT_FOR_OTHER_MS });
  } catch {
    throw new TributaryError(
      'bad_data_folder',
      `${folder} is not a folder that can be written. Choose another with --data-dir.`,
    );
  }
  try {
    lock.exec('begin exclusive');
  } catch {
    throw new TributaryError(
      'already_running',
      `Tributary is already running on ${folder}. Stop it, or choose another --data-dir.`,
    );
  }
  rmSync(join(folder, 'tmp'), { recursive: true, force: true });
  mkdirSync(join(folder, 'tmp'));
  return () => lock.close();
}
