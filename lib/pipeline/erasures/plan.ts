import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { TributaryError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import { type Bucket, readObject } from '../../platform/aws/bucket.ts';
import type { Identifier } from '../../records/identifiers/types.ts';
import type { Erasure } from './store.ts';

/**
 * Whom a running erasure is removing, with their identifiers in the clear. The plan is kept in the journal bucket, so
 * that the erasure can finish even if the database is lost halfway. It is the last thing that the erasure removes.
 */
export interface ErasurePlan {
  /** The erased profiles' ids, and the ids that were merged into them. */
  profile_ids: string[];
  identifiers: ErasedIdentifier[];
  /**
   * Identifiers that the erased people held and that somebody else uses too. No decision about the erased people may
   * keep such an identifier from its other user.
   */
  released?: Identifier[];
  subjects: string[];
  outlines: string[];
  void_records: string[];
  void_orders: { source: string; name: string }[];
  until?: Instant;

  // The remaining fields are known only once the erased people's facts have left the tables.
  /** The MD5 of each identifier that no record has any more. */
  orphans: string[];
  /** The first entry of the identity journal that may hold one of the orphans, or one of the erased people's ids. */
  first_entry: number | null;
  lookups: { lookup: string; key: string }[];
}

export interface ErasedIdentifier extends Identifier {
  is_shared: boolean;
  /** True if the request did not name the identifier, and only calls under a public key have given it. */
  is_public: boolean;
  /**
   * Set if other people's records also give the identifier as their own, and so lose it. `disowned` means that an
   * operator has decided it is the erased person's, and `common` that it is nobody's in particular.
   */
  among_others?: 'disowned' | 'common';
}

/** Version 1 has no `released` and no `among_others`. */
const VERSION = 2;

export function planKey({ tenant, id }: Erasure): string {
  return `${tenant}/erasure-plans/${id}.json.gz`;
}

export async function writePlan(journal: Bucket, erasure: Erasure, plan: ErasurePlan): Promise<void> {
  await journal.put(planKey(erasure), await promisify(gzip)(JSON.stringify({ v: VERSION, ...plan })));
}

export async function readPlan(journal: Bucket, erasure: Erasure): Promise<ErasurePlan> {
  const key = planKey(erasure);
  const { v, ...plan } = JSON.parse(String(await promisify(gunzip)(await readObject(journal, key))));
  if (v > VERSION) throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
  return plan;
}
