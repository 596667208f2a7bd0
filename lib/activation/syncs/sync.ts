import type { Tenant } from '../../app/project/schema.ts';
import type { Session } from '../../platform/db/database.ts';
import type { Run } from '../../platform/runs/record.ts';
import type { Context, Destination } from '../destinations/destination.ts';
import type { DestinationSettings } from '../destinations/registry.ts';
import type { DestinationEntry } from './entries.ts';
import type { DestinationLog } from './log.ts';
import type { Audience } from './standing.ts';
import type { DestinationRef } from './state.ts';

/** One invocation's work for one destination, under its lock. */
export interface Sync extends DestinationRef {
  db: Session;
  vendor: Destination<DestinationSettings>;
  context: Context<DestinationSettings> & { forgetToken(): void };
  tenantSettings: Tenant;
  correlation_id: string;
  log: DestinationLog;
  run: Run;
  /** Checked between batches. True once time runs short, or an operator pauses, changes or deletes the destination. */
  mustStop(): Promise<boolean>;
  /**
   * Whether a saved webhook was deleted or given another URL meanwhile, so that a failure at the old URL can be
   * ignored.
   */
  hasMoved(): Promise<boolean>;
  /** Tells the erasures that wait for this destination to look again. */
  wakeErasures(): Promise<void>;
}

/** The part of a `Sync` that is needed to work out what to send. A dry run has only this. */
export type Planner = Pick<Sync, 'db' | 'tenant' | 'destination' | 'vendor' | 'tenantSettings' | 'log'> & {
  context: Pick<Sync['context'], 'settings' | 'now'>;
};

type Undated<Each> = Each extends unknown ? Omit<Each, 'at'> : never;

/** Dates an entry, journals it and applies it to the tables. Returns the entry's number. */
export function record(
  { log, context }: Planner,
  entry: Undated<DestinationEntry>,
  rows?: Parameters<DestinationLog>[1],
): Promise<number> {
  return log({ ...entry, at: context.now().toISOString() }, rows);
}

export function audienceOf(sync: Planner, id: number | null, segment: string): Audience {
  const { tenant, destination, context, tenantSettings } = sync;
  return {
    tenant,
    destination,
    id,
    segment,
    settings: context.settings,
    currency: tenantSettings.currency,
    now: context.now(),
  };
}
