import type { ConnectorSchema } from '../../core/config/connectors.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Platform } from '../../platform/platform.ts';

export type Change = 'entered' | 'exited';

export interface Member {
  id: string;
  /** Under the destination's names. One with no value is left out, and money is text. */
  fields: Record<string, unknown>;
  /** Only for a feed. */
  identifiers?: { type: string; value: string }[];
}

export interface MemberRow<Data = unknown> {
  /** The profile's. */
  id: string;
  /** All that the destination knows the person by. They are stored, and a removal is given nothing else. */
  keys: string[];
  data: Data;
}

export interface Delivery<Data = unknown> {
  /** The same on every attempt. */
  id: string;
  /** Its place in the order of the destination's deliveries, with gaps. */
  number: number;
  segment: string;
  /** What `open` returned, or else the segment's name. */
  audience: string;
  /** Never empty. Two rows that enter may share a key. */
  rows: MemberRow<Data>[];
  correlation_id: string;
  created_at: Instant;
}

/** A reason is shown to operators and kept, so it holds no identifier. */
export interface Rejection {
  id: string;
  reason: string;
}

export interface DeliveryResult {
  rejected?: Rejection[];
  /** Failures that the destination counts but does not name, by reason. */
  unnamed?: Record<string, number>;
  /** Work that the destination has only accepted. `poll` is asked about each until it ends. */
  jobs?: string[];
}

export interface Context<Settings> extends Pick<Platform, 'secret' | 'fetch' | 'now' | 'processed'> {
  tenant: string;
  /** The destination's, in tributary.yml. */
  name: string;
  settings: Settings;
  /** An access token, kept until it runs out or a call fails with the action `refresh`. */
  token(obtain: () => Promise<{ value: string; seconds: number }>): Promise<string>;
}

/**
 * A place that audiences go. It is one folder here and one line in the registry. It makes each call once, and throws a
 * DeliveryError that says what to do next. Batching, consent, order and retries are done for it.
 */
export interface Destination<Settings, Data = unknown> {
  title: string;
  settings: ConnectorSchema<Settings>;
  /**
   * An `audience` is kept equal to the segment, key by key. A `feed` is told once when a person enters and once when
   * they leave. A `message` goes to a person at most once, and is never taken back.
   */
  kind: 'audience' | 'feed' | 'message';
  /** The mapping that `fields` adds to. A feed with no mapping at all is given every trait. */
  fields: Record<string, string>;
  /** Whether a predicted amount is given as text with its currency's places, and not as a number such as 56.3. */
  takesAmountsAsText?: boolean;
  /** For messages: someone who has had this many in this many days, from any destination with this target, waits. */
  frequencyCap?(settings: Settings): { emails: number; days: number };
  /** The most rows in one call of `add`, or of `remove`. */
  batchSize(settings: Settings, change: Change): number;
  /** Where members expire: the age at which one is sent again. */
  refreshDays?(settings: Settings): number;
  /** Names the account and the list. When it changes, the new place is sent everyone. */
  target(settings: Settings, segment: string): string;

  /** Normalises and checks one member. `country` is the tenant's. */
  prepare(member: Member, settings: Settings, country?: string): Omit<MemberRow<Data>, 'id'> | { rejected: string };
  /** Tries the credentials, changes nothing, and says in a sentence what they reach. */
  check(context: Context<Settings>): Promise<string>;
  /** Finds the segment's audience, or makes it, and returns its id. */
  open?(segment: string, context: Context<Settings>): Promise<string>;
  add(delivery: Delivery<Data>, context: Context<Settings>): Promise<DeliveryResult>;
  /** To remove someone who is absent must succeed. Only a feed's rows have data, and only while the profile exists. */
  remove?(delivery: Delivery<Data | undefined>, context: Context<Settings>): Promise<DeliveryResult>;
  /** How long to leave a job before it is first asked about. */
  pollSeconds?: number;
  /** Returns nothing while the job runs. The rows are those of its whole delivery. */
  poll?(job: string, delivery: Delivery<undefined>, context: Context<Settings>): Promise<DeliveryResult | undefined>;
  /** For erased people, where something of them outlasts a removal. */
  deletion?: {
    /** The most people in one call of `request`. Each call that succeeds is noted, and is not made again. */
    batchSize: number;
    /** The least time from the start of one call to the next. */
    gapSeconds?: number;
    /** It is given every key that was ever sent for them. After a crash it may run twice. */
    request(rows: MemberRow<undefined>[], context: Context<Settings>): Promise<void>;
  };
  /** Takes erased people out of files in our own buckets. The erasure calls it, since only it may rewrite those. */
  eraseFromFiles?(ids: string[], context: Context<Settings>): Promise<void>;
}
