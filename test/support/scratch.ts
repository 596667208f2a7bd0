import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folders = [];
process.on('exit', removeScratch);

/** The tests make and remove some 300,000 files, and each stack's PostgreSQL waits for the disk at every commit. */
export function keepScratchInMemory() {
  if (process.env.TMPDIR || !existsSync('/dev/shm')) return;
  const { bavail, bsize } = statfsSync('/dev/shm');
  if (bavail * bsize < 12 * 2 ** 30 || / \/dev\/shm .*noexec/.test(readFileSync('/proc/mounts', 'utf8'))) return;
  process.env.TMPDIR = mkdtempSync('/dev/shm/tributary-');
  // Open to all as /tmp is, since under root PostgreSQL runs as another user.
  chmodSync(process.env.TMPDIR, 0o1777);
  folders.push(process.env.TMPDIR);
}

export function scratchFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'tributary-test-')));
  return folders.at(-1);
}

export function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

export function removeScratch() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}
