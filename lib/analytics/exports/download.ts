import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { describeError, TributaryError } from '../../core/errors.ts';
import type { Snapshot, SnapshotFile } from './snapshot.ts';

export async function downloadSnapshot(url: string, snapshot: Snapshot, path: string): Promise<SnapshotFile> {
  const failure = (reason: string): TributaryError =>
    new TributaryError('download_failed', `The snapshot was not downloaded (${reason}). Export it again.`);
  if (snapshot.v !== 1) throw new TributaryError('newer_stack', 'The stack runs a newer release. Upgrade Tributary.');
  try {
    const { ok, status, body } = await fetch(url);
    if (!ok || !body) throw failure(`S3 answered ${status}`);
    await pipeline(body, createWriteStream(path));
  } catch (error) {
    throw error instanceof TributaryError ? error : failure(describeError(error));
  }
  if ((await checksumOf(path)) !== snapshot.sha256) throw failure('its checksum is wrong');
  return { ...snapshot, path };
}

export async function checksumOf(path: string): Promise<string> {
  const checksum = createHash('sha256');
  for await (const chunk of createReadStream(path)) checksum.update(chunk);
  return checksum.digest('hex');
}
