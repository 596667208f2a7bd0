import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../../core/log.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import type { RefusalReason } from './refusal-reasons.ts';

// The functions that take requests have no database, so they count what they refuse as notes in the spool. A note is
// all in its key, so reading takes only a listing. Any stranger can cause a note, so each process rations them.

/**
 * Whom a refused request was for, by names from the configuration. A name that the request did not reveal is absent.
 */
export interface Addressee {
  tenant?: string;
  source?: string;
}

export interface RefusalNote {
  reason: string;
  requests: number;
  /** When the last of the requests came. */
  at: Instant;
  /** The note used up its process's ration, so later requests may have gone uncounted. */
  is_rationed: boolean;
}

interface NotePlatform {
  spool: Pick<Bucket, 'put'>;
  now: () => Date;
}

interface Tally {
  /** How many notes may be written, as of `at`. */
  ration: number;
  at: number;
  unwritten: number;
  timer?: NodeJS.Timeout;
}

/** For each addressee and reason, a process writes this many notes at once, and then one each interval. */
const BURST = 20;
const INTERVAL_MS = 30_000;
/** A slow S3 must not let refused requests hold the concurrency that genuine requests need. */
const LONGEST_WAIT_MS = 2000;
/** Keys count down from here, so that a listing starts with the newest. */
const END_OF_TIME = 10 ** 13 - 1;
const KEY = /\/(\d{13})\.(\w+)\.(\d+)(\.rationed)?\.[\da-f]+$/;

const tallies = new WeakMap<NotePlatform['spool'], Map<string, Tally>>();

/** "-" stands for an unknown tenant or source, since none can have that name. */
export function notesPrefix({ tenant = '-', source = '-' }: Addressee): string {
  return `refusals/v1/${tenant}/${source}/`;
}

/** Counts a refused request in the spool. Never throws. */
export async function noteRefusal(
  { spool, now }: NotePlatform,
  addressee: Addressee,
  reason: RefusalReason,
): Promise<void> {
  const [prefix, at] = [notesPrefix(addressee), now().getTime()];
  const known = tallies.get(spool) ?? new Map<string, Tally>();
  const tally = known.get(prefix + reason) ?? { ration: BURST, at, unwritten: 0 };
  tallies.set(spool, known.set(prefix + reason, tally));
  tally.ration = Math.min(BURST, tally.ration + Math.max(0, at - tally.at) / INTERVAL_MS);
  tally.at = at;
  tally.unwritten++;

  async function write(): Promise<void> {
    const requests = tally.unwritten;
    clearTimeout(tally.timer);
    Object.assign(tally, { ration: tally.ration - 1, unwritten: 0, timer: undefined });
    const name = `${END_OF_TIME - tally.at}.${reason}.${requests}${tally.ration < 1 ? '.rationed' : ''}`;
    await spool.put(`${prefix}${name}.${randomBytes(4).toString('hex')}`, '{}').catch((error) => {
      tally.unwritten += requests;
      log.error('Refused requests could not be noted', error);
    });
  }

  if (tally.ration >= 1) await Promise.race([write(), sleep(LONGEST_WAIT_MS, undefined, { ref: false })]);
  // The timer notes the last requests of a flood, unless Lambda ends the process first.
  else tally.timer ??= setTimeout(write, INTERVAL_MS).unref();
}

export function parseNote(key: string): RefusalNote | undefined {
  const [, countdown, reason, requests, rationed] = KEY.exec(key) ?? [];
  if (!reason) return undefined;
  const at = new Date(END_OF_TIME - Number(countdown)).toISOString();
  return { reason, requests: Number(requests), at, is_rationed: Boolean(rationed) };
}
