import type { VNode } from 'preact';
import { downloadRequested } from '../api/download.ts';
import { date, MISSING } from '../format.ts';
import { Action } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { Badge } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';

export function DataRequests(): VNode {
  const download = (id: string) => (): Promise<string> =>
    downloadRequested(id).then(() => 'Their data is downloaded. Tributary does not send it to them, so pass it on.');
  return (
    <Card
      title="Requests for data"
      about="Customers who have asked Shopify for what you hold on them, and are still waiting."
    >
      <PagedTable
        label="Open requests for data"
        route="GET /data-requests"
        of="requests"
        empty={<Empty title="No request is open" />}
        columns={[
          ['Customer', ({ email, phone, customer_id }) => email ?? phone ?? customer_id ?? MISSING, 'wide'],
          ['Source', ({ source }) => source],
          [
            'Due',
            ({ due_at }) => (
              <>
                {date(due_at)} {new Date(due_at) < new Date() && <Badge tone="bad">Overdue</Badge>}
              </>
            ),
          ],
          ['Answer', ({ id }) => <Action label="Download their data" work={download(id)} />],
        ]}
      />
    </Card>
  );
}
