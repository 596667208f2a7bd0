import { log } from '../../core/log.ts';
import type { Count } from '../../platform/aws/metrics.ts';
import { PARTS_PREFIX, parsePartKey } from './parts.ts';
import { limitsOf, type SealPlatform } from './seal.ts';

const GRACE_SECONDS = 900;

/**
 * Counts the parts that sealing has left behind without failing: a backlog, or a part whose key cannot be parsed. The
 * ledger shows neither.
 */
export async function countOverdueParts({
  spool,
  project,
  now,
  count,
}: SealPlatform & { count: Count }): Promise<void> {
  const overdue: string[] = [];
  for await (const key of spool.list(PARTS_PREFIX)) {
    const part = parsePartKey(key);
    const isOverdue = part
      ? now().getTime() > part.oldest + (limitsOf(project, part.group).max_seconds + GRACE_SECONDS) * 1000
      : key.endsWith('.ndjson.gz');
    if (isOverdue) overdue.push(key);
  }
  if (overdue.length === 0) return;
  log.warn('Parts are overdue', { parts: overdue.length, key: overdue[0] });
  count('OverdueParts', {}, overdue.length);
}
