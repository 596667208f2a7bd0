import type { Deadline } from '../../../platform/aws/lambda.ts';
import type { Database } from '../../../platform/db/database.ts';
import { locks } from '../../../platform/db/locks.ts';

/** A real-time source leaves a great many small files, and the wait for S3 is most of what each costs. */
export const FILES_AT_ONCE = 16;

/**
 * How long to hold the writer lock at a time, and so about how long merges are kept waiting. Under steady traffic each
 * turn at the lock comes after a merge, so a turn takes as many files as fit.
 */
const TURN_MS = 5000;

/**
 * Calls `rewrite` on each file under the tenant's writer lock. Returns whether it reached them all before the deadline.
 */
export async function rewriteEach(
  db: Database,
  tenant: string,
  keys: string[],
  deadline: Deadline,
  rewrite: (key: string) => Promise<unknown>,
): Promise<boolean> {
  const left = keys.toReversed();
  while (left.length > 0) {
    await db.locked(
      locks.writer(tenant),
      async () => {
        const until = Math.min(Date.now() + TURN_MS, deadline);
        do await rewrite(left.pop() as string);
        while (left.length > 0 && Date.now() < until);
      },
      { isStep: true },
    );
    if (Date.now() >= deadline) break;
  }
  return left.length === 0;
}

/** The files that pass the test, of those that could be tested before the deadline. */
export async function filterFiles(
  keys: string[],
  deadline: Deadline,
  test: (key: string) => Promise<boolean>,
): Promise<string[]> {
  const passed: string[] = [];
  for (let start = 0; start < keys.length && (start === 0 || Date.now() < deadline); start += FILES_AT_ONCE) {
    const some = keys.slice(start, start + FILES_AT_ONCE);
    const tests = some.map(test);
    // Let every test end before a failure is thrown.
    await Promise.allSettled(tests);
    const results = await Promise.all(tests);
    passed.push(...some.filter((_, at) => results[at]));
  }
  return passed;
}
