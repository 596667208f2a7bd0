import type { VNode } from 'preact';
import type { SourceList, SourceView } from '../../lib/app/api/routes/sources.ts';
import type { Status } from '../../lib/operations/upkeep/status.ts';
import { type AnswerState, useAnswer } from '../api/use-answer.ts';
import { count } from '../format.ts';
import { Page } from '../parts/layout.tsx';
import { Badge, When } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Table } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { Flush } from './flush.tsx';
import { RefusalNotices } from './refusals.tsx';

const WAYS_IN: Record<SourceView['way_in'], string> = {
  webhook: 'by webhook',
  tracking: 'from an SDK',
  import: 'by import',
  target: 'from a tap',
  extract: 'by extraction',
  stream: 'from a stream',
};

export function sourceWords({ title, way_in }: SourceView): string {
  return `${title}, ${WAYS_IN[way_in]}`;
}

export function useSources(): AnswerState<SourceList> {
  return useAnswer('GET /sources', { everySeconds: 15 });
}

export function Sources(): VNode {
  const asked = useSources();
  const accounts = useAnswer('GET /status', { everySeconds: 15 }).answer?.sources;
  const records = (name: string, outcome: keyof Status['records'], more = 0): string =>
    count(accounts && (accounts[name]?.records[outcome] ?? 0) + more);
  return (
    <Page title="Sources" about="Where your data comes from. Each is named in tributary.yml." actions={<Flush />}>
      <RefusalNotices list={asked.answer} />
      <div class="card">
        <Loaded asked={asked}>
          {({ sources }) => (
            <Table
              label="Sources"
              rows={sources}
              empty={<Empty title="No sources yet">Add one under sources in tributary.yml.</Empty>}
              columns={[
                [
                  'Source',
                  (source) => (
                    <>
                      <a href={link(at`/sources/${source.name}`)}>{source.name}</a>
                      <small>{sourceWords(source)}</small>
                    </>
                  ),
                  'wide',
                ],
                ['Last record', ({ last_received_at }) => <When at={last_received_at} never="Nothing yet" />],
                ['Received', ({ name, waiting }) => records(name, 'received', waiting), 'number'],
                ['Loaded', ({ name }) => records(name, 'loaded'), 'number'],
                ['Pending', ({ name, waiting }) => records(name, 'pending', waiting), 'number'],
                ['Quarantined', ({ name }) => records(name, 'quarantined'), 'number'],
                [
                  'Refused in a day',
                  ({ refused }) => (refused > 0 ? <Badge tone="bad">{count(refused)}</Badge> : '0'),
                  'number',
                ],
              ]}
            />
          )}
        </Loaded>
      </div>
    </Page>
  );
}
