import type { VNode } from 'preact';
import { KINDS, NOTICES } from '../../lib/operations/alerts/finding.ts';
import { readable } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Badge, State, When } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { link } from '../shell/router.ts';
import { RefusalNotices } from '../sources/refusals.tsx';
import { useSources } from '../sources/sources.tsx';

export function Alerts(): VNode {
  const list = useSources().answer;
  return (
    <Card
      title="Alerts"
      about="Faults are looked for every five minutes. One closes by itself when its cause has stayed away."
    >
      <PagedTable
        label="Alerts, newest first"
        route="GET /alerts"
        of="alerts"
        everySeconds={15}
        empty={
          <>
            <RefusalNotices list={list} />
            <Empty title="No alert has been raised yet" />
          </>
        }
        columns={[
          ['Kind', ({ kind, page }) => <a href={link(page)}>{KINDS[kind]}</a>],
          [
            'What happened',
            ({ message, send_error }) => (
              <>
                {readable(message)}
                {send_error && <small>It was not sent: {readable(send_error)}</small>}
              </>
            ),
            'wide',
          ],
          ['Raised', ({ raised_at }) => <When at={raised_at} />],
          [
            'Status',
            ({ kind, closed_at }) =>
              NOTICES.includes(kind) ? <Badge>Notice</Badge> : <State is={closed_at ? 'closed' : 'open'} />,
          ],
        ]}
      />
    </Card>
  );
}
