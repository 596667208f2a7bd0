import type { VNode } from 'preact';
import type { SourceList, SourceView } from '../../lib/app/api/routes/sources.ts';
import type { Refusals } from '../../lib/intake/ingest/refusals.ts';
import { count, counted } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { When } from '../parts/marks.tsx';
import { Table } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';

function requestsIn(refusals: Refusals[]): string {
  const total = refusals.reduce((sum, { requests }) => sum + requests, 0);
  return `${refusals.some(({ is_lower_bound }) => is_lower_bound) ? 'at least ' : ''}${counted(total, 'request')}`;
}

export function RefusedRequests({ source }: { source: SourceView }): VNode | null {
  const { refusals, last_refused_at, last_received_at } = source;
  if (!last_refused_at) return null;
  const hasRecovered = last_received_at !== null && last_received_at > last_refused_at;
  return (
    <Card title="Refused requests">
      <p class={`notice ${hasRecovered ? 'warn' : 'bad'}`}>
        This source turned away {requestsIn(refusals)} in the last day{hasRecovered && ', and has taken others since'}.
        Nothing that it refuses is kept, so have the sender send it again once the cause is mended.
      </p>
      <Table
        label="Refused requests by reason"
        rows={refusals}
        columns={[
          [
            'Why, and what to do',
            ({ cause, fix, is_shared }) => (
              <>
                {cause} {is_shared && 'They may have been meant for another source.'}
                <small>{fix}</small>
              </>
            ),
            'wide',
          ],
          ['Requests', ({ requests, is_lower_bound }) => `${count(requests)}${is_lower_bound ? '+' : ''}`, 'number'],
          ['Last', ({ last_at }) => <When at={last_at} />],
        ]}
      />
    </Card>
  );
}

/** Notices of refused requests, for a page that would otherwise look as if all were well. */
export function RefusalNotices({ list }: { list: SourceList | undefined }): VNode {
  const { sources = [], misaddressed } = list ?? {};
  return (
    <>
      {sources
        .filter(({ refused }) => refused > 0)
        .map(({ name, refusals }) => (
          <p key={name} class="notice warn">
            {name} turned away {requestsIn(refusals)} in the last day. {refusals[0]?.cause}{' '}
            <a href={link(at`/sources/${name}`)}>See what to do</a>
          </p>
        ))}
      {misaddressed && (
        <p class="notice warn">
          In the last day, {requestsIn([misaddressed])} came to a URL that names no source. {misaddressed.fix}
        </p>
      )}
    </>
  );
}
