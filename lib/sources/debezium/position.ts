import { sortable } from '../../records/captured-tables/change.ts';

/** Where an event stands in its database's log, as text that sorts in that order. Empty if the connector gives none. */
export function logPosition(source: Record<string, unknown>): string {
  const { lsn, sequence, file, pos, row, commit_lsn, change_lsn, event_serial_no, scn, commit_scn, snapshot } = source;
  // A snapshot shows the row as it was before anything at its position.
  const streamed = snapshot && snapshot !== 'false' ? 0 : 1;
  if (isCount(lsn) || isCount(lastCommit(sequence))) {
    // In PostgreSQL, a transaction that began before a snapshot and ended after it has the lower LSN but the later
    // commit, so the greater of the two leads.
    const [own = '', last = ''] = [lsn, lastCommit(sequence)].map(number);
    return `${[own, last].sort()[1]}.${streamed}.${own}`;
  }
  if (typeof file === 'string' && isCount(pos))
    return [/\d+$/.exec(file)?.[0], pos, streamed, row].map(number).join('.');
  if (typeof commit_lsn === 'string') return [commit_lsn, streamed, change_lsn, number(event_serial_no)].join('.');
  return isCount(scn) ? [commit_scn ?? scn, streamed, scn].map(number).join('.') : '';
}

/** `sequence` is JSON text: the last commit's LSN, and the event's own. */
function lastCommit(sequence: unknown): string | undefined {
  return typeof sequence === 'string' ? /^\["(\d+)"/.exec(sequence)?.[1] : undefined;
}

function isCount(value: unknown): value is string | number {
  return typeof value !== 'object' && /^\d{1,40}$/.test(String(value));
}

function number(value: unknown): string {
  return sortable(isCount(value) ? value : 0);
}
