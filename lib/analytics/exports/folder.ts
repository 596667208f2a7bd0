import { mkdir, open, readdir, rename, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TributaryError } from '../../core/errors.ts';
import { checksumOf } from './download.ts';
import type { Snapshot } from './snapshot.ts';

/** What an export's `_SUCCESS` marker file holds. */
export interface ExportManifest extends Omit<Snapshot, 'sha256'> {
  files: { name: string; bytes: number; sha256: string }[];
}

/** Makes the folder, and refuses one that is not empty, so that `_SUCCESS` never vouches for another export's files. */
export async function claimFolder(folder: string): Promise<void> {
  const present = await mkdir(folder, { recursive: true })
    .then(() => readdir(folder))
    .catch(({ code }) => {
      throw new TributaryError('unusable_folder', `${folder} cannot be made a folder (${code}). Choose another.`);
    });
  if (present.length > 0)
    throw new TributaryError('folder_in_use', `${folder} is not empty. Empty it, or choose another with --to.`);
}

/**
 * Writes the checksums and then, once everything is on disk, the `_SUCCESS` marker. Both names start with an
 * underscore, so Spark and Athena skip them.
 */
export async function sealFolder(folder: string, names: string[], snapshot: Snapshot): Promise<ExportManifest> {
  const files: ExportManifest['files'] = [];
  for (const name of names) {
    const path = join(folder, name);
    await using file = await open(path, 'r+');
    await file.sync();
    files.push({ name, bytes: (await stat(path)).size, sha256: await checksumOf(path) });
  }
  const sums = files.map(({ name, sha256 }) => `${sha256}  ${name}\n`);
  await writeFile(join(folder, '_SHA256SUMS'), sums.join(''), { flush: true });

  const manifest: ExportManifest = {
    v: 1,
    taken_at: snapshot.taken_at,
    columns: snapshot.columns,
    rows: snapshot.rows,
    files,
  };
  await writeFile(join(folder, '_draft'), `${JSON.stringify(manifest, null, 2)}\n`, { flush: true });
  await rename(join(folder, '_draft'), join(folder, '_SUCCESS'));
  return manifest;
}
