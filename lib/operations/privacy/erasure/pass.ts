import type { Deadline } from '../../../platform/aws/lambda.ts';
import type { Database } from '../../../platform/db/database.ts';
import { locks } from '../../../platform/db/locks.ts';

/** A real-time source leaves a great many small files, and the wait for S3 is most of what each costs. */
export const FILES_AT_ONCE = 16;

/**
 * Under steady traffic each turn at the writer lock comes after a merge. So a turn takes as many files as fit this,
 * which is also about how long merges are kept waiting.
 */
const TURN_MS = 5000;

/** Has `rewrite` take each file under the tenant's writer lock. Says whether it came to all before the deadline. */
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

/** The files that pass the test, of those that it came to before the deadline. */
export async function filterFiles(
  keys: string[],
  deadline: Deadline,
  test: (key: string) => Promise<boolean>,
): Promise<string[]> {
  const passed: string[] = [];
  for (let start = 0; start < keys.length && (start === 0 || Date.now() < deadline); start += FILES_AT_ONCE) {
    const some = keys.slice(start, start + FILES_AT_ONCE);
    const tests = some.map(test);
    // None may still be running when a failure is reported.
    await Promise.allSettled(tests);
    const results = await Promise.all(tests);
    passed.push(...some.filter((_, at) => results[at]));
  }
  return passed;
}
