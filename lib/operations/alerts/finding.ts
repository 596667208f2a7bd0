import type { Tenant } from '../../app/project/schema.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';

/** The kinds of alert with their titles, in the order in which a message lists them. */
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
export type AlertKind = keyof typeof KINDS;

/** The kinds of alert that tell of a single event, and so are closed as soon as they are raised. */
export const NOTICES: AlertKind[] = ['success', 'daily_report'];

/** A fault or a notice that a condition has found. A finding that is new raises an alert. */
export interface AlertFinding {
  kind: AlertKind;
  /** Identifies the fault from one pass to the next, so that it raises only one alert. */
  key: string;
  message: string;
}

/** What the conditions are given each time that a tenant's alerts are evaluated. */
export interface AlertPass {
  db: Queryable;
  tenant: string;
  settings: Tenant;
  now: Date;
  /** The times of the tenant's first pass, and of the previous pass. */
  first_at: Instant;
  last_at: Instant;
  /**
   * How far back to look: an hour, or to the previous pass if that is earlier, so that nothing falls between two
   * passes.
   */
  since: Date;
}

/** Looks for one sort of fault, each time that a tenant's alerts are evaluated. */
export type AlertCondition = (pass: AlertPass) => Promise<AlertFinding[]>;

export function minutesBefore(time: Date, minutes: number): Date {
  return new Date(time.getTime() - minutes * 60_000);
}
