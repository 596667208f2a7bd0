import type { HttpResponse } from '../platform/http/response.ts';
import type { RawRecord } from './source.ts';

export interface SignedRequest {
  /** Headers by their lower-case names. */
  headers: Record<string, string | undefined>;
  body: Buffer;
}

/** Why a request is refused, worded for whoever set the sender up. Undefined when it is genuine. */
export type SignatureFault = string | undefined;

/** What stands in for a signature: a secret as `?secret=` in the URL, and the address. Each that is set must be met. */
export interface Guard {
  secrets?: string[];
  allow_ips?: string[];
}

/** A request that holds several records, and the answer that its sender needs once they are kept. */
export interface Unpacked {
  records: Pick<RawRecord, 'topic' | 'body'>[];
  reply: HttpResponse;
}

/** How a provider posts to /webhooks/{tenant}/{source}. */
export interface Webhook<Settings> {
  verify(
    request: SignedRequest,
    secrets: string[],
    settings: Settings,
    now: Date,
  ): SignatureFault | Promise<SignatureFault>;
  /** The headers that the provider would send with this body. For `tributary send`, the demo and tests. */
  sign(
    body: Buffer,
    secret: string,
    settings: Settings,
    event: { topic?: string; now: Date },
  ): Promise<Record<string, string>>;
  /**
   * Chooses the stream, the topic and the headers to keep for a verified request, however malformed. Streams come from
   * a fixed list, since they go into S3 keys.
   */
  describe(request: SignedRequest, settings: Settings): { stream: string; topic: string; headers: string[] };
  /** Whether these settings let in requests that have only a `guard`. */
  isGuarded?(settings: Settings): boolean;
  /** The guard that applies instead of a signature, if the request is of a kind that its sender cannot sign. */
  guard?(request: SignedRequest, settings: Settings): Guard | undefined;
  /** Splits a genuine request that is not kept as it came into records. Throws a RequestError to refuse it. */
  unpack?(request: SignedRequest, settings: Settings): Promise<Unpacked | undefined>;
}
