import { hash } from 'node:crypto';
import type { Instant } from '../core/values/time.ts';
import type { Change } from '../records/captured-tables/change.ts';
import type { CapturedTable } from '../records/captured-tables/settings.ts';
import type { Facts } from '../records/facts/kinds.ts';

export interface RawRecord {
  id: string;
  source: string;
  topic: string;
  received_at: Instant;
  headers: Record<string, string>;
  position?: string;
  body: string;
}

export interface TenantSettings {
  currency: string;
  country?: string;
  timezone: string;
  sources: Record<string, { type: string; retired_at?: Instant }>;
}

/** What a source makes of a raw record: a reason to ignore it, or the facts or the changes to rows that it states. */
export type Mapped = { ignored: string } | Loaded;

export type Loaded = {
  /** Equal for two deliveries of one event, and only then. */
  key: string;
  /** The source that the record is loaded as, and whose rules apply, if not the source it came through. See home.ts. */
  source?: string;
} & (
  | {
      /** Orders records whose facts have the same `as_of`. The greater text is the later. */
      tiebreak?: string;
      facts: Facts;
    }
  | {
      changes: Change[];
      /** For a table that the record describes itself, and that is not among the source's. */
      table?: CapturedTable;
    }
);

/** Content is part of the key because providers do reuse an event id for another body, and both must be kept. */
export function eventKey(eventId: string, content: string): string {
  return hash('sha256', `${eventId}\n${hash('sha256', content)}`).slice(0, 32);
}
