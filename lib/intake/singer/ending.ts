import type { StreamProgress } from './stream.ts';

/** How taps mark a state as that of a stream in progress: singer-python's way, and the Meltano SDK's. */
const IN_PROGRESS = /"currently_syncing"\s*:\s*"|"(progress_markers|starting_replication_value)"\s*:/;

/** Whether the last message shows that the tap finished. A tap that dies leaves no other sign in a pipe. */
export function looksComplete(last: { type: string; line: string } | undefined, streams: StreamProgress[]): boolean {
  if (last?.type === 'STATE') return !IN_PROGRESS.test(last.line);
  // An ACTIVATE_VERSION that comes before a stream's records only announces them.
  const isClosed = ({ activation, records }: StreamProgress): boolean =>
    !activation || (records > 0 && activation.records === records);
  return last?.type === 'ACTIVATE_VERSION' && streams.every(isClosed);
}
