import type { VNode } from 'preact';
import { Page, Tabs } from '../parts/layout.tsx';
import { Flush } from '../sources/flush.tsx';
import { Alerts } from './alerts.tsx';
import { DataRequests } from './data-requests.tsx';
import { DeadLetters } from './dead-letters.tsx';
import { Quality } from './quality.tsx';
import { Records } from './records.tsx';
import { Runs } from './runs.tsx';
import { Schemas } from './schemas.tsx';

export function Pipeline(): VNode {
  return (
    <Page title="Pipeline" about="Every record that was received, and what became of it." actions={<Flush />}>
      <Tabs
        tabs={{
          records: ['Records', Records],
          runs: ['Runs', Runs],
          quality: ['Quality', Quality],
          schemas: ['Schemas', Schemas],
          'dead-letters': ['Dead letters', DeadLetters],
          'data-requests': ['Requests for data', DataRequests],
          alerts: ['Alerts', Alerts],
        }}
      />
    </Page>
  );
}
