import { hash } from 'node:crypto';
import { describeError, type RequestError, UnavailableError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Bucket } from './bucket.ts';
import type { Count } from './metrics.ts';
import type { ReadSecret } from './secrets.ts';

// A request is checked against several secrets, and one that cannot be read must not stop the others from working.

export interface SecretsPlatform {
  secret: ReadSecret;
  now: () => Date;
  count: Count;
  spool: Pick<Bucket, 'put'>;
}

/**
 * A note that a secret could not be read. Notes are left in the spool for the `report` function, since the functions
 * that take requests may have no database.
 */
export interface SecretNote {
  v: 1;
  reference: string;
  reason: string;
  seen_at: Instant;
}

export const SECRET_NOTES = 'unreadable-secrets/';

const RENEW_NOTE_MS = 60_000;

/** When each reference was last noted by this process, so that a busy function does not write with every request. */
const notedAt = new WeakMap<ReadSecret, Map<string, number>>();

/** The value of each secret, in order. A secret that cannot be read is reported, and its value is undefined. */
export function readEachSecret(platform: SecretsPlatform, references: string[]): Promise<(string | undefined)[]> {
  return Promise.all(
    references.map((reference) =>
      platform.secret(reference).catch((error) => reportUnusableSecret(platform, reference, error)),
    ),
  );
}

/** Tells the operator of an unusable secret. Never throws, since another secret may verify the request. */
export async function reportUnusableSecret(
  platform: SecretsPlatform,
  reference: string,
  error: unknown,
): Promise<undefined> {
  const { secret, now, count, spool } = platform;
  const noted = notedAt.get(secret) ?? new Map<string, number>();
  if (now().getTime() < (noted.get(reference) ?? 0) + RENEW_NOTE_MS) return;
  notedAt.set(secret, noted.set(reference, now().getTime()));

  log.error('A secret cannot be used, and is set aside', error, { reference });
  count('UnreadableSecrets', {});
  const note: SecretNote = { v: 1, reference, reason: describeError(error), seen_at: now().toISOString() };
  await spool
    .put(`${SECRET_NOTES}${hash('sha256', reference).slice(0, 24)}.json`, JSON.stringify(note))
    .catch((error) => log.error('No alert could be raised for the secret', error, { reference }));
}

/** The 503 for a request that matches no readable secret. The request may be genuine, and senders retry only a 5xx. */
export function couldNotCheck(what: string, code = 'unreadable_secret'): RequestError {
  const cause = 'since a secret cannot be read. Send the request again; the alerts and the logs name the secret.';
  return new UnavailableError(code, `${what} could not be checked, ${cause}`);
}
