import type { RowChange } from '../../records/captured-tables/change.ts';
import { RESYNCS } from './tables.ts';

type ChangePosition = Pick<RowChange, 'at' | 'position'>;

/** The changes that ask for a whole object to be read again, when Salesforce cannot say which records changed. */
export function resyncNeeded(object: string, cause: 'overflow' | 'wildcard', place: ChangePosition): RowChange[] {
  const row = { table: RESYNCS, ...place, isWhole: false };
  return [
    { ...row, operation: 'upsert', values: { object, status: 'needed', cause } },
    { ...row, operation: 'gap', values: { object } },
  ];
}

export function resyncDone(object: string, place: ChangePosition): RowChange {
  return { table: RESYNCS, ...place, isWhole: true, operation: 'upsert', values: { object, status: 'done' } };
}
