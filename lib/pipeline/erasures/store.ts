import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { updateRows } from '../../platform/db/update-rows.ts';
import type { Identifier } from '../../records/identifiers/types.ts';

/** Whom an erasure was asked to remove. */
export interface ErasureScope {
  /** One person's identifiers, the surest first. */
  identifiers?: Identifier[];
  profile_ids?: string[];
  /**
   * The ids that led to the profile when its version was confirmed. If the profile has gained others by the time the
   * erasure runs, nobody is erased.
   */
  confirmed_ids?: string[];
  /** The number of the identity journal's next entry, at the time of that confirmation. */
  confirmed_entry?: number;
  /** Subjects to erase as the person's, unless they belong to somebody else. */
  subjects?: string[];
  /** Spares a profile that has been seen since this time, as may happen between the request and the erasure. */
  inactive_since?: Instant;
  /** Takes the identifier out of every record, and erases none of the people who gave it. */
  is_value_only?: boolean;
}

export const PHASES = [
  'sealing',
  'loading',
  'listing',
  'finding',
  'redacting',
  'recomputing',
  'identity',
  'lookups',
  'copies',
  'versions',
] as const;
export type ErasurePhase = (typeof PHASES)[number];

export const STATUSES = ['awaiting_approval', 'running', 'succeeded', 'declined'] as const;

/** The part of an erasure that names nobody, and so may be shown. */
export const erasureSchema = z.object({
  id: z.string(),
  reason: z.enum(['request', 'retention', 'customers/redact', 'shop/redact']),
  source: z.string().nullable(),
  status: z.enum(STATUSES),
  phase: z.enum(PHASES).nullable(),
  requested_at: instant,
  decided_at: instant.nullable().describe('When an admin approved or declined the erasure'),
  finished_at: instant.nullable(),
  waiting_for: z.array(z.string()),
  error: z.string().nullable(),
  receipt: z.record(z.string(), z.int()).describe('Counts, by what was counted, and nothing else'),
});

export interface Erasure extends z.output<typeof erasureSchema> {
  number: number;
  tenant: string;
  wanted: ErasureScope | null;
  suppresses: boolean;
  cleaned_at: Instant | null;
  position: number;
}

/** The tenant's erasures, newest first. */
export function findErasures(
  db: Queryable,
  tenant: string,
  { id, status, before, limit }: { id?: string; status?: Erasure['status']; before?: number; limit?: number },
): Promise<Erasure[]> {
  return db.query<Erasure>(
    `select * from tributary.erasures
     where tenant = $1 and id = coalesce($2, id) and status = coalesce($3, status) and ($4::int is null or number < $4)
     order by number desc limit $5`,
    [tenant, id, status, before, limit],
  );
}

/** Reads the erasures again as they stand now, oldest first. */
export function rereadErasures(db: Queryable, erasures: Erasure[]): Promise<Erasure[]> {
  return db.query<Erasure>('select * from tributary.erasures where number = any($1) order by number', [
    erasures.map(({ number }) => number),
  ]);
}

/** Moves erasures to their next phase. They must all be in the same phase. */
export async function advancePhase(db: Queryable, erasures: Erasure[], position = 0): Promise<undefined> {
  const [first] = erasures;
  if (first)
    await updateErasures(db, erasures, { phase: PHASES[PHASES.indexOf(first.phase as ErasurePhase) + 1], position });
}

export async function updateErasures(db: Queryable, erasures: Erasure[], fields: Partial<Erasure>): Promise<void> {
  await updateRows<Erasure>(db, 'erasures', { number: erasures.map(({ number }) => number) }, fields);
}

export async function addToReceipt(db: Queryable, { number }: Erasure, counts: Record<string, number>): Promise<void> {
  await db.query(
    `update tributary.erasures set receipt = receipt || (
       select coalesce(jsonb_object_agg(key, value::bigint + coalesce((receipt -> key)::bigint, 0)), '{}') from jsonb_each($2))
     where number = $1`,
    [number, counts],
  );
}

/** Whether the raw files and the tables may disagree just now, so that a rebuild would find half a person. */
export async function isRedacting(db: Queryable, tenant: string): Promise<boolean> {
  const found = await db.query(
    "select from tributary.erasures where tenant = $1 and status = 'running' and phase in ('finding', 'redacting', 'recomputing')",
    [tenant],
  );
  return found.length > 0;
}
