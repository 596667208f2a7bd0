import type { VNode } from 'preact';
import type { AudienceSummary, DestinationSummary } from '../../lib/activation/syncs/health.ts';
import type { PastSync } from '../../lib/activation/syncs/syncs.ts';
import { readable } from '../format.ts';
import { Badge, type Tone } from '../parts/marks.tsx';
import { SegmentTitle } from '../segments/titles.tsx';

type Status = DestinationSummary['health'] | AudienceSummary['status'] | PastSync['status'] | 'succeeded' | 'sending';

const STATUSES: Record<Status, [words: string, tone: Tone]> = {
  ok: ['Healthy', 'good'],
  succeeded: ['Succeeded', 'good'],
  untried: ['Not tried yet', 'plain'],
  detached: ['Stopped', 'plain'],
  sending: ['Sending', 'busy'],
  unfinished: ['Not finished', 'busy'],
  segment_pending: ['Working out members', 'busy'],
  retrying: ['Retrying', 'warn'],
  paused: ['Paused', 'warn'],
  braked: ['Held by the brake', 'warn'],
  partly_failed: ['Partly failed', 'warn'],
  segment_frozen: ['Its rule fails', 'warn'],
  segment_missing: ['Segment is gone', 'warn'],
  test_failed: ['Test failed', 'bad'],
  blocked: ['Blocked', 'bad'],
  failed: ['Failed', 'bad'],
};

export function Status({ is }: { is: Status }): VNode {
  const [words, tone] = STATUSES[is];
  return <Badge tone={tone}>{words}</Badge>;
}

/** An audience with no trouble of its own is no healthier than its destination, unless another audience is the cause. */
export function statusOf({ health, obstacle }: DestinationSummary, audience: AudienceSummary): Status {
  const { status, sending, accepted, removing } = audience;
  if (health === 'paused' && (status === 'ok' || status === 'retrying')) return 'paused';
  if (status !== 'ok') return status;
  if (obstacle && (health === 'retrying' || health === 'test_failed')) return health;
  if (sending + accepted + removing > 0) return 'sending';
  return health === 'untried' ? 'untried' : 'ok';
}

/** A segment's title, or for a deleted segment its name, since a newer segment may have that name and another title. */
export function SegmentName({ segment, is_segment_deleted }: Pick<PastSync, 'segment' | 'is_segment_deleted'>): VNode {
  return is_segment_deleted ? <span class="muted">{segment} (deleted)</span> : <SegmentTitle name={segment} />;
}

export function Warning({ text }: { text: string | null | undefined }): VNode | null {
  return text ? <p class="notice warn">{readable(text)}</p> : null;
}
