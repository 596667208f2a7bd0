import { type Instant, instantAt, parseInstant } from '../../core/values/time.ts';
import type { Call } from './call.ts';

/** A smaller gap between sending and receiving is the network's, and says nothing of the sender's clock. */
const TRANSIT_MS = 60_000;

/** When the call happened, by our clock, and never later than `arrival`. */
export function occurredAt(call: Call, arrival: Instant): Instant {
  return instantAt(Math.min(correctedTime(call, arrival), Date.parse(arrival))) ?? arrival;
}

function correctedTime({ timestamp, originalTimestamp, sentAt, receivedAt }: Call, arrival: Instant): number {
  const firstReceived = parseInstant(receivedAt ?? '');
  // A tracker that has corrected `timestamp` adds these two fields. Its `sentAt` is then from the past, and says
  // nothing of any clock's skew today.
  if (timestamp && (originalTimestamp || firstReceived)) return Date.parse(timestamp);

  const received = Date.parse(firstReceived ?? arrival);
  const stated = timestamp ?? originalTimestamp;
  if (!stated) return received;
  const sent = parseInstant(sentAt ?? '');
  const skew = sent ? received - Date.parse(sent) : 0;
  return Date.parse(stated) + (Math.abs(skew) > TRANSIT_MS ? skew : 0);
}
