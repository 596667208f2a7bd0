import type { VNode } from 'preact';
import type { FileMeasurement } from '../../lib/pipeline/quality/series.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Chart } from '../charts/chart.tsx';
import { count, date, percent, text, words } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Table } from '../parts/table.tsx';
import { param } from '../shell/router.ts';
import { SourceFilter } from './source-filter.tsx';

export function Quality(): VNode {
  const source = param('source');
  const asked = useAnswer('GET /quality', { query: { source, limit: 100 } });
  const warnings = useAnswer('GET /warnings', { query: { source } });
  return (
    <>
      <Card
        title="Quality"
        about="The share of records with a fault, in each of the last 100 files."
        actions={<SourceFilter />}
      >
        <Loaded asked={asked}>
          {({ measurements }) =>
            measurements.length > 0 ? (
              <Trend files={measurements.toReversed()} />
            ) : (
              <Empty title="No file has been measured" />
            )
          }
        </Loaded>
      </Card>
      <div class="halves">
        <Card title="Checks" about="As of the last file of each stream.">
          <Loaded asked={asked}>{({ measurements }) => <Checks newestFirst={measurements} />}</Loaded>
        </Card>
        <Card
          title="Warnings"
          about="Records that break a rule which only warns. One that was quarantined is under Dead letters."
        >
          <Loaded asked={warnings}>
            {({ warnings }) => (
              <Table
                label="Warnings by rule"
                rows={warnings}
                empty={<Empty title="No warnings" />}
                columns={[
                  [
                    'Rule',
                    ({ rule, source, table }) => (
                      <>
                        {rule}
                        <small>
                          {source} {table}
                        </small>
                      </>
                    ),
                    'wide',
                  ],
                  ['Records', ({ records }) => count(records), 'number'],
                ]}
              />
            )}
          </Loaded>
        </Card>
      </div>
    </>
  );
}

function Trend({ files }: { files: FileMeasurement[] }): VNode {
  return (
    <Chart
      label="Share of faulty records, by file"
      kind="columns"
      names={files.map(({ received_at }) =>
        date(received_at, { month: 'short', day: 'numeric', hour: 'numeric', minute: 'numeric' }),
      )}
      series={[
        { name: 'Any fault', values: files.map(({ size, flawless }) => (size ? 1 - flawless / size : null)) },
        { name: 'Quarantined', values: files.map(({ size, quarantined }) => (size ? quarantined / size : null)) },
      ]}
      format={(value) => percent(Number(value), 2)}
    />
  );
}

function Checks({ newestFirst }: { newestFirst: FileMeasurement[] }): VNode {
  const streams = Map.groupBy(newestFirst, ({ source, stream }) => `${source}/${stream}`);
  const checks = [...streams.values()].flatMap(
    ([last]) => last?.checks.map((check) => ({ ...check, source: last.source })) ?? [],
  );
  return (
    <Table
      label="Results of checks"
      rows={checks}
      empty={<Empty title="No checks are set">Add them under a source's quality in tributary.yml.</Empty>}
      columns={[
        [
          'Check',
          ({ type, of, source, table }) => (
            <>
              {words(type)} {of && `of ${of}`}
              <small>
                {source} {table}
              </small>
            </>
          ),
          'wide',
        ],
        ['Value', ({ type, value }) => (type === 'size' ? text(value) : percent(value, 1)), 'number'],
        ['Result', ({ passed }) => <State is={passed ? 'passed' : 'failed'} />],
      ]}
    />
  );
}
