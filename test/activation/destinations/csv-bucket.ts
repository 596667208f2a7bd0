import { parse } from 'csv-parse/sync';
import { DeliveryError } from '../../../lib/activation/destinations/delivery-error.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';

/** Each file's text, by key. */
export async function readFiles(bucket, prefix) {
  const files = {};
  for await (const key of bucket.list(prefix)) files[key] = String(await readObject(bucket, key));
  return files;
}

export const rowsIn = (files) => Object.values(files).flatMap((text) => parse(text, { bom: true, columns: true }));

/** The audience, by the rule in docs/activation/csv-files.md. */
export function membersIn(files) {
  const latest = new Map(rowsIn(files).map((row) => [row.profile_id, row]));
  return [...latest.values()].filter(({ change }) => change === 'entered');
}

/** The real bucket, with writes that can be spoiled. */
export function faultyBucket(processed) {
  const faults = [];
  let [writes, folder] = [0, 'nothing/'];
  async function put(key, body) {
    const fault = faults.shift();
    writes++;
    folder = key.replace(/[^/]+$/, '');
    // S3 itself names no wait.
    if (fault === 'throttle') throw new DeliveryError('Slow down.', { action: 'retry', waitSeconds: 120 });
    if (fault !== 'outage') await processed.put(key, body);
    if (fault) throw new Error('socket hang up');
  }
  return {
    settings: { type: 'csv' },
    platform: { processed: { ...processed, put } },
    takesAnyone: true,
    keyOf: (email) => email,
    held: async () => new Set(membersIn(await readFiles(processed, folder)).map(({ email }) => email)),
    writes: () => writes,
    inject: (fault) => faults.push(fault),
    stop() {},
  };
}
