import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { TributaryError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import { type Bucket, readObject } from '../../platform/aws/bucket.ts';
import type { Identifier } from '../../records/identifiers/types.ts';
import type { Erasure } from './store.ts';

/**
 * Whom a running erasure is of, in the clear. It is in the journal bucket, so that the erasure can end even if the
 * database is lost halfway, and it is the last thing that the erasure removes.
 */
export interface Plan {
  /** With the ids that were merged into them. */
  profile_ids: string[];
  identifiers: ErasedIdentifier[];
  /** What they held, and somebody else goes by too. No decision about them may keep it from that person. */
  released?: Identifier[];
  subjects: string[];
  outlines: string[];
  void_records: string[];
  void_orders: { source: string; name: string }[];
  until?: Instant;

  // The rest is known only once their facts have left the tables.
  /** The MD5 of each identifier that no record has any more. */
  orphans: string[];
  /** The first entry of the identity journal that may have one of those, or one of their ids. */
  first_entry: number | null;
  lookups: { lookup: string; key: string }[];
}

export interface ErasedIdentifier extends Identifier {
  is_shared: boolean;
  /** It was not asked for, and only calls under a public key have given it. */
  is_public: boolean;
  /**
   * Other people's records give it as their own, and lose it. It is `disowned` if an operator has decided that it is
   * the erased person's, and `common` if it is nobody's in particular.
   */
  among_others?: 'disowned' | 'common';
}

/** Version 1 has no `released` and no `among_others`. */
const VERSION = 2;

export function planKey({ tenant, id }: Erasure): string {
  return `${tenant}/erasure-plans/${id}.json.gz`;
}

export async function writePlan(journal: Bucket, erasure: Erasure, plan: Plan): Promise<void> {
  await journal.put(planKey(erasure), await promisify(gzip)(JSON.stringify({ v: VERSION, ...plan })));
}

export async function readPlan(journal: Bucket, erasure: Erasure): Promise<Plan> {
  const key = planKey(erasure);
  const { v, ...plan } = JSON.parse(String(await promisify(gunzip)(await readObject(journal, key))));
  if (v > VERSION) throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
  return plan;
}
