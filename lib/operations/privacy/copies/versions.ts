import type { Bucket } from '../../../platform/aws/bucket.ts';

type BucketName = 'raw' | 'journal' | 'spool' | 'processed' | 'deadLetters';

/**
 * Call it after objects were rewritten or deleted. It removes their older versions, in the replica too, and returns how
 * many. It throws `replication_pending` while S3 is still copying an old one, so keep the keys until it has returned.
 */
export function purgeVersions<Name extends BucketName>(
  platform: Record<NoInfer<Name>, Bucket>,
  bucket: Name,
  keys: string[],
): Promise<number> {
  return platform[bucket].removeOldVersions(keys);
}

/** The spool and the processed bucket have no versions as they are deployed, but an account's policy may turn them on. */
export async function removeForGood<Name extends BucketName>(
  platform: Record<NoInfer<Name>, Bucket>,
  bucket: Name,
  keys: string[],
): Promise<void> {
  await platform[bucket].remove(keys);
  await purgeVersions(platform, bucket, keys);
}
