import { randomUUID } from 'node:crypto';
import { uploadKey } from '../../intake/imports/store.ts';

// The import command reads its file itself, and sends only a sample to be tried. A single object in the spool holds the
// sample and later, marked as over, the comparison. The object is kept among the uploads, so an erasure removes it.

export const TRIAL_ID = /^\d{13}-[\da-f-]{36}$/;
export const TRIAL_IS_OVER = { state: 'over' };

/** A trial's id starts with the time, so that old trials can be found from a listing alone. */
export function newTrialId(now: Date): string {
  return `${now.getTime()}-${randomUUID()}`;
}

export function trialKey(tenant: string, id: string): string {
  return uploadKey(tenant, `trial-${id}`);
}
