import type { ConnectorSchema } from '../../core/config/connectors.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Platform } from '../../platform/platform.ts';

export type Change = 'entered' | 'exited';

export interface Member {
  id: string;
  /** The person's fields, under the destination's names. A field with no value is left out, and money is text. */
  fields: Record<string, unknown>;
  /** The person's identifiers, which only a feed is given. */
  identifiers?: { type: string; value: string }[];
}

export interface MemberRow<Data = unknown> {
  /** The profile's id. */
  id: string;
  /** Everything that the destination knows the person by. The keys are stored, since a later removal has only these. */
  keys: string[];
  data: Data;
}

export interface Delivery<Data = unknown> {
  /** The delivery's id, which is the same on every attempt. */
  id: string;
  /** The delivery's place in the order of the destination's deliveries. The numbers have gaps. */
  number: number;
  segment: string;
  /** What `open` returned, or else the segment's name. */
  audience: string;
  /** Never empty. Two rows of an addition may share a key. */
  rows: MemberRow<Data>[];
  correlation_id: string;
  created_at: Instant;
}

/** A row that was refused. The reason is stored and shown to operators, so it must hold no identifier. */
export interface Rejection {
  id: string;
  reason: string;
}

export interface DeliveryResult {
  rejected?: Rejection[];
  /** Failures that the destination counts but does not name, by reason. */
  unnamed?: Record<string, number>;
  /** The ids of jobs that the destination has accepted but not finished. `poll` is called for each until it ends. */
  jobs?: string[];
}

export interface Context<Settings> extends Pick<Platform, 'secret' | 'fetch' | 'now' | 'processed'> {
  tenant: string;
  /** The destination's name, as in tributary.yml. */
  name: string;
  settings: Settings;
  /** An access token, kept until it runs out or a call fails with the action `refresh`. */
  token(obtain: () => Promise<{ value: string; seconds: number }>): Promise<string>;
}

/**
 * A type of place that audiences go to, which is one folder here and one line in the registry. A destination makes each
 * call once, and on failure throws a DeliveryError that says what to do next. The sync takes care of batching, consent,
 * order and retries.
 */
export interface Destination<Settings, Data = unknown> {
  title: string;
  settings: ConnectorSchema<Settings>;
  /**
   * An `audience` is kept equal to the segment, key by key. A `feed` is told once when a person enters and once when
   * they leave. A `message` goes to a person at most once, and is never taken back.
   */
  kind: 'audience' | 'feed' | 'message';
  /** The default mapping, which the setting `fields` adds to. A feed with no mapping at all is given every trait. */
  fields: Record<string, string>;
  /** Whether a predicted amount is given as text with its currency's places, and not as a number such as 56.3. */
  takesAmountsAsText?: boolean;
  /**
   * For messages: someone who has had this many emails in this many days, from any destinations with the same target,
   * must wait for the next.
   */
  frequencyCap?(settings: Settings): { emails: number; days: number };
  /** The most rows in one call of `add`, or of `remove`. */
  batchSize(settings: Settings, change: Change): number;
  /** For a destination whose members expire: the age in days at which a member is sent again. */
  refreshDays?(settings: Settings): number;
  /** Names the account and the list that a segment goes to. When the target changes, everyone is sent again. */
  target(settings: Settings, segment: string): string;

  /** Normalises and checks one member. `country` is the tenant's. */
  prepare(member: Member, settings: Settings, country?: string): Omit<MemberRow<Data>, 'id'> | { rejected: string };
  /** Tests the credentials without changing anything, and says in a sentence what they reach. */
  check(context: Context<Settings>): Promise<string>;
  /** Finds the segment's audience, or makes it, and returns its id. */
  open?(segment: string, context: Context<Settings>): Promise<string>;
  add(delivery: Delivery<Data>, context: Context<Settings>): Promise<DeliveryResult>;
  /**
   * Removing someone who is absent must succeed. Only a feed's rows have data here, and only while the profile exists.
   */
  remove?(delivery: Delivery<Data | undefined>, context: Context<Settings>): Promise<DeliveryResult>;
  /** How long to leave a job before it is first polled. */
  pollSeconds?: number;
  /** A job's result, or undefined while it runs. The rows are those of the job's whole delivery. */
  poll?(job: string, delivery: Delivery<undefined>, context: Context<Settings>): Promise<DeliveryResult | undefined>;
  /** How to delete erased people, for a destination that keeps something of them after a removal. */
  deletion?: {
    /** The most people in one call of `request`. Each call that succeeds is noted, and is not made again. */
    batchSize: number;
    /** The least time from the start of one call to the next. */
    gapSeconds?: number;
    /**
     * Requests the deletion. Each row has every key ever sent for the person. After a crash a request may be repeated.
     */
    request(rows: MemberRow<undefined>[], context: Context<Settings>): Promise<void>;
  };
  /**
   * Takes erased people out of files in our own buckets. The erasure calls this, since only it may rewrite them.
   */
  eraseFromFiles?(ids: string[], context: Context<Settings>): Promise<void>;
}
