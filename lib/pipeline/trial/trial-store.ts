import { randomUUID } from 'node:crypto';
import { uploadKey } from '../../intake/imports/store.ts';

// The command reads its file itself, and sends only a sample to be tried. One object holds the sample and then, marked
// as over, the comparison. It lies among the uploads, so an erasure removes it.

export const TRIAL_ID = /^\d{13}-[\da-f-]{36}$/;
export const TRIAL_IS_OVER = { state: 'over' };

/** It starts with the time, so that a listing finds the old ones. */
export function newTrialId(now: Date): string {
  return `${now.getTime()}-${randomUUID()}`;
}

export function trialKey(tenant: string, id: string): string {
  return uploadKey(tenant, `trial-${id}`);
}
