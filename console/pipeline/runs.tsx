import type { VNode } from 'preact';
import { dateTime, duration, MISSING, readable, tally, words } from '../format.ts';
import { Filter } from '../parts/fields.tsx';
import { Card } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Empty } from '../parts/states.tsx';
import { PagedTable } from '../parts/table.tsx';
import { link, param } from '../shell/router.ts';

export function Runs(): VNode {
  const filter = { status: param('status'), job: param('job'), correlation_id: param('correlation_id') };
  const only = filter.correlation_id || filter.job;
  return (
    <Card
      title="Runs"
      about={
        only ? (
          <>
            Only those of <code>{only}</code>. <a href={link('/pipeline', { tab: 'runs' })}>Show all</a>
          </>
        ) : (
          'Each piece of work, newest first.'
        )
      }
      actions={
        <Filter
          name="status"
          label="Status"
          options={[
            ['', 'Any status'],
            ['running', 'Running'],
            ['succeeded', 'Succeeded'],
            ['failed', 'Failed'],
          ]}
        />
      }
    >
      <PagedTable
        label="Runs of jobs"
        route="GET /runs"
        query={filter}
        of="runs"
        everySeconds={5}
        empty={<Empty title="No such runs" />}
        columns={[
          ['Job', ({ job }) => <a href={link('/pipeline', { tab: 'runs', job })}>{words(job)}</a>],
          ['Started', ({ started_at }) => dateTime(started_at)],
          ['Status', ({ status }) => <State is={status} />],
          ['Result', ({ counts, error }) => (error ? readable(error) : tally(counts) || MISSING), 'wide'],
          ['Took', ({ duration_ms }) => duration(duration_ms && duration_ms / 1000), 'number'],
          [
            'Correlation',
            ({ correlation_id }) => (
              <a href={link('/pipeline', { tab: 'runs', correlation_id })} title={correlation_id}>
                <code>{correlation_id.slice(-8)}</code>
              </a>
            ),
          ],
        ]}
      />
    </Card>
  );
}
