import { type Lock, locks } from '../db/locks.ts';

/**
 * The pool of slots that each background function draws on. Long jobs have a pool of their own, so that they cannot
 * stop the flow of records. No function waits for another function in its own pool.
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

export type BackgroundFunction = keyof typeof POOLS;
export type Pool = (typeof POOLS)[BackgroundFunction];

/** The events with which one background function starts a long job, and that nothing else listens to. */
export const JOB_FOR: Record<string, BackgroundFunction | undefined> = {
  'extract.requested': 'extract',
  'rebuild.continued': 'rebuild',
  'erasure.requested': 'erase',
  'lake.requested': 'lake',
  'match.requested': 'match',
  'predict.requested': 'predict',
};

/** The advisory locks that serve as each pool's slots. A pool without any is not limited. */
export type Slots = Partial<Record<Pool, Lock[]>>;

/** Reads the slots from variables that lib/app/service/concurrency.ts sets on an account whose Lambda quota is low. */
export function slotsIn({ FLOW_SLOTS, JOB_SLOTS }: Record<string, string | undefined>): Slots {
  const named = (pool: Pool, count?: string): Lock[] | undefined =>
    count ? Array.from({ length: Number(count) }, (_, at) => locks.slot(pool, at + 1)) : undefined;
  return { flow: named('flow', FLOW_SLOTS), jobs: named('jobs', JOB_SLOTS) };
}
