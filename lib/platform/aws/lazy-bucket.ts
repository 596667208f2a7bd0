import type { Bucket } from './bucket.ts';

/** For a function that seldom writes, and that a sender waits for: the S3 client loads at the first write. */
export function lazyBucket(name: string): Pick<Bucket, 'put'> {
  return { put: async (...object) => (await import('./bucket.ts')).openBucket(name).put(...object) };
}
