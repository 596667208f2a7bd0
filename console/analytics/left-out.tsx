import type { VNode } from 'preact';
import type { SourceList } from '../../lib/app/api/routes/sources.ts';
import type { Status } from '../../lib/operations/upkeep/status.ts';
import { counted } from '../format.ts';
import { link } from '../shell/router.ts';
import { useSources } from '../sources/sources.tsx';

// Notices of what the figures on a page leave out.

export function MissingRates({ orders, when }: { orders: number; when?: string }): VNode | null {
  if (orders === 0) return null;
  return (
    <p class="notice warn">
      No money is counted for {counted(orders, 'order')}
      {when && ` ${when}`} in a currency with no exchange rate. Add one to <code>rates</code> in tributary.yml.
    </p>
  );
}

/** Counts the records in raw files that are not loaded, and the records that have yet to reach a raw file. */
export function pendingRecords({ records }: Status, list: SourceList | undefined): number {
  return (list?.sources ?? []).reduce((sum, { waiting }) => sum + (waiting ?? 0), records.pending);
}

export function NotLoaded({ status }: { status: Status }): VNode | null {
  const pending = pendingRecords(status, useSources().answer);
  if (!status.is_restoring && pending === 0) return null;
  return (
    <p class="notice warn">
      {status.is_restoring
        ? 'The database is being restored, so these figures are not whole yet.'
        : `These figures leave out ${counted(pending, 'record')} still waiting to be loaded.`}{' '}
      <a href={link('/pipeline')}>See the pipeline</a>
    </p>
  );
}
