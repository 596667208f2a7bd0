import type { Tenant } from '../../app/project/schema.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';

/** Each kind's title, in the order of a message. */
export const KINDS = {
  failed_job: 'Failed job',
  set_aside: 'Set aside',
  secret: 'Unreadable secret',
  refused: 'Refused requests',
  data_request: 'Request for data',
  erasure: 'Unfinished erasure',
  erasure_approval: 'Erasure awaiting approval',
  erasure_warning: 'Erasure to check',
  failure_rate: 'Failure rate',
  dead_letters: 'Dead letters',
  freshness: 'Freshness',
  drift: 'Schema drift',
  quality: 'Quality',
  success: 'Success',
  daily_report: 'Daily report',
};
export type Kind = keyof typeof KINDS;

/** These tell of something that happened once, and are never open. */
export const NOTICES: Kind[] = ['success', 'daily_report'];

export interface Finding {
  kind: Kind;
  /** The same for as long as it is the same fault. */
  key: string;
  message: string;
}

/** One evaluation of a tenant's conditions. */
export interface Pass {
  db: Queryable;
  tenant: string;
  settings: Tenant;
  now: Date;
  /** When the first pass and the one before this were. */
  first_at: Instant;
  last_at: Instant;
  /** An hour ago, or the pass before if that is earlier, so that nothing falls between two. */
  since: Date;
}

export type Condition = (pass: Pass) => Promise<Finding[]>;

export function minutesBefore(time: Date, minutes: number): Date {
  return new Date(time.getTime() - minutes * 60_000);
}
