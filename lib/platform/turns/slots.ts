import { type Lock, locks } from '../db/locks.ts';

/**
 * The background functions that share slots. Long jobs have a pool of their own, so that they cannot stop the flow of
 * records. No function waits for one in its own pool.
 */
export const POOLS = {
  merge: 'flow',
  segment: 'flow',
  activate: 'flow',
  enrich: 'flow',
  refetch: 'flow',
  sweep: 'flow',
  report: 'flow',
  import: 'jobs',
  extract: 'jobs',
  export: 'jobs',
  rebuild: 'jobs',
  erase: 'jobs',
  expire: 'jobs',
  lake: 'jobs',
  match: 'jobs',
  predict: 'jobs',
} as const;

export type Background = keyof typeof POOLS;
export type Pool = (typeof POOLS)[Background];

/** The events with which one background function starts a long job, and that nothing else listens to. */
export const JOB_FOR: Record<string, Background | undefined> = {
  'extract.requested': 'extract',
  'rebuild.continued': 'rebuild',
  'erasure.requested': 'erase',
  'lake.requested': 'lake',
  'match.requested': 'match',
  'predict.requested': 'predict',
};

/** The advisory locks that are each pool's slots. A pool that has none is not limited. */
export type Slots = Partial<Record<Pool, Lock[]>>;

/** lib/app/service/concurrency.ts sets the variables, on an account whose quota is low. */
export function slotsIn({ FLOW_SLOTS, JOB_SLOTS }: Record<string, string | undefined>): Slots {
  const named = (pool: Pool, count?: string): Lock[] | undefined =>
    count ? Array.from({ length: Number(count) }, (_, at) => locks.slot(pool, at + 1)) : undefined;
  return { flow: named('flow', FLOW_SLOTS), jobs: named('jobs', JOB_SLOTS) };
}
