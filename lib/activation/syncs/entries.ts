import type { Instant } from '../../core/values/time.ts';
import type { Change, DeliveryResult, MemberRow, Rejection } from '../destinations/destination.ts';

export type KeyedMember = Pick<MemberRow, 'id' | 'keys'> & { fingerprint?: string };

export interface PlannedDelivery {
  id: string;
  segment: string;
  change: Change;
  rows: KeyedMember[];
  correlation_id: string;
}

export interface Receipt extends DeliveryResult {
  /** The number of the delivery's own entry. */
  delivery: number;
  /** Rows that were left out after all. If they are still wanted, a later delivery has them. */
  unsent?: string[];
}

/**
 * An entry in a destination's journal. Entries hold people's keys, and never their fields. A delivery is journalled
 * before it is sent, so the journal covers whatever the destination may hold.
 */
export type DestinationEntry = { at: Instant } & (
  | {
      type: 'audience';
      segment: string;
      /** The id of a saved segment. If it changes, another segment of the same name has taken the audience over. */
      segment_id?: string | null;
      target: string;
      remote_id: string | null;
      /** Set if a resync found the audience gone, and made another. */
      is_replacement?: true;
    }
  | ({ type: 'delivery' } & PlannedDelivery)
  | ({ type: 'receipt' } & Receipt)
  /** Members who cannot be sent. */
  | { type: 'set_aside'; segment: string; rows: (Rejection & { fingerprint: string })[] }
  /** Keys that a member no longer needs, and that need no removal: another member has them, or they were rejected. */
  | { type: 'handed_over'; segment: string; rows: KeyedMember[] }
  | { type: 'enrolled'; segment: string; rows: { id: string; is_held_out: boolean }[] }
  /**
   * A pause, or with a null `reason` a resume. `is_fault` is set when a failure caused the pause, and not an operator.
   */
  | { type: 'pause'; reason: string | null; is_fault?: boolean }
  | { type: 'resync' }
);

export function profilesIn(entry: DestinationEntry): string[] {
  if ('rows' in entry) return entry.rows.map(({ id }) => id);
  return entry.type === 'receipt' ? [...(entry.rejected ?? []).map(({ id }) => id), ...(entry.unsent ?? [])] : [];
}

/** The entry with the given profiles taken out, for an erasure. */
export function withoutProfiles(entry: DestinationEntry, ids: Set<string>): DestinationEntry {
  const isKept = ({ id }: { id: string }): boolean => !ids.has(id);
  if ('rows' in entry) return { ...entry, rows: entry.rows.filter(isKept) } as DestinationEntry;
  if (entry.type !== 'receipt') return entry;
  return { ...entry, rejected: entry.rejected?.filter(isKept), unsent: entry.unsent?.filter((id) => !ids.has(id)) };
}
