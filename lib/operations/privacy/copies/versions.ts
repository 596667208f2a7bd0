import type { Bucket } from '../../../platform/aws/bucket.ts';

type BucketName = 'raw' | 'journal' | 'spool' | 'processed' | 'deadLetters';

/**
 * Removes the older versions of objects that were rewritten or deleted, in the replica too, and returns how many.
 * Throws `replication_pending` while S3 is still copying an old version, so keep the keys until a call has succeeded.
 */
export function purgeVersions<Name extends BucketName>(
  platform: Record<NoInfer<Name>, Bucket>,
  bucket: Name,
  keys: string[],
): Promise<number> {
  return platform[bucket].removeOldVersions(keys);
}

/**
 * Deletes objects with all their versions. The spool and the processed bucket are deployed without versioning, but an
 * account's policy may turn it on.
 */
export async function removeForGood<Name extends BucketName>(
  platform: Record<NoInfer<Name>, Bucket>,
  bucket: Name,
  keys: string[],
): Promise<void> {
  await platform[bucket].remove(keys);
  await purgeVersions(platform, bucket, keys);
}
