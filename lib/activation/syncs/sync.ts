import type { Tenant } from '../../app/project/schema.ts';
import type { Session } from '../../platform/db/database.ts';
import type { Run } from '../../platform/runs/record.ts';
import type { Context, Destination } from '../destinations/destination.ts';
import type { DestinationSettings } from '../destinations/registry.ts';
import type { Entry } from './entries.ts';
import type { Log } from './log.ts';
import type { Audience } from './standing.ts';
import type { DestinationRef } from './state.ts';

/** One invocation's work for one destination, under its lock. */
export interface Sync extends DestinationRef {
  db: Session;
  vendor: Destination<DestinationSettings>;
  context: Context<DestinationSettings> & { forgetToken(): void };
  tenantSettings: Tenant;
  correlation_id: string;
  log: Log;
  run: Run;
  /** Asked between batches. It is true once time runs short, or an operator pauses, changes or deletes the destination. */
  mustStop(): Promise<boolean>;
  /** A saved webhook was deleted or given another URL meanwhile, so a failure says nothing of what has its name now. */
  hasMoved(): Promise<boolean>;
  /** Tells the erasures that wait for this destination to look again. */
  wakeErasures(): Promise<void>;
}

/** All that it takes to work out what to send. A dry run has no more. */
export type Planner = Pick<Sync, 'db' | 'tenant' | 'destination' | 'vendor' | 'tenantSettings' | 'log'> & {
  context: Pick<Sync['context'], 'settings' | 'now'>;
};

type Undated<Each> = Each extends unknown ? Omit<Each, 'at'> : never;

export function record({ log, context }: Planner, entry: Undated<Entry>, rows?: Parameters<Log>[1]): Promise<number> {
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
