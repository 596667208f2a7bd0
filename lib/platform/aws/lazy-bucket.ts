import type { Bucket } from './bucket.ts';

/** A bucket that loads the S3 client at its first write, for a function that seldom writes and must start quickly. */
export function lazyBucket(name: string): Pick<Bucket, 'put'> {
  return { put: async (...object) => (await import('./bucket.ts')).openBucket(name).put(...object) };
}
