import { TributaryError } from '../../../core/errors.ts';
import type { Bucket } from '../../../platform/aws/bucket.ts';
import type { Platform } from '../../../platform/platform.ts';
import { purgeVersions } from '../copies/index.ts';

const BUCKETS = ['raw', 'journal', 'processed', 'deadLetters'] as const;
type BucketName = (typeof BUCKETS)[number];
type ObjectsPlatform = Pick<Platform, 'db' | BucketName>;

const KEYS_PER_PURGE = 200;

/**
 * Wraps the platform's buckets to note each key before it is overwritten or removed, so that no old version is
 * forgotten.
 */
export function withKeysNoted<P extends ObjectsPlatform>(platform: P, tenant: string): P {
  function noting(name: BucketName): Bucket {
    const bucket = platform[name];
    const note = (keys: string[]): Promise<unknown> =>
      platform.db.query(
        'insert into tributary.erasure_objects select $1, $2, unnest($3::text[]) on conflict do nothing',
        [tenant, name, keys],
      );
    return {
      ...bucket,
      put: (key, ...rest) => note([key]).then(() => bucket.put(key, ...rest)),
      remove: (keys) => note(keys).then(() => bucket.remove(keys)),
    };
  }
  return { ...platform, ...Object.fromEntries(BUCKETS.map((name) => [name, noting(name)])) };
}

/** Removes the old versions of the noted objects. `isWaiting` is true while S3 is still replicating any of them. */
export async function purgeObjects(
  platform: ObjectsPlatform,
  tenant: string,
): Promise<{ count: number; isWaiting: boolean }> {
  const { db } = platform;
  const progress = { count: 0, isWaiting: false };
  for (const bucket of BUCKETS) {
    const noted = await db.query<{ key: string }>(
      'select key from tributary.erasure_objects where (tenant, bucket) = ($1, $2)',
      [tenant, bucket],
    );
    while (noted.length > 0) {
      const keys = noted.splice(0, KEYS_PER_PURGE).map(({ key }) => key);
      try {
        progress.count += await purgeVersions(platform, bucket, keys);
        await db.query('delete from tributary.erasure_objects where (tenant, bucket) = ($1, $2) and key = any($3)', [
          tenant,
          bucket,
          keys,
        ]);
      } catch (error) {
        if (!(error instanceof TributaryError && error.code === 'replication_pending')) throw error;
        progress.isWaiting = true;
      }
    }
  }
  return progress;
}
