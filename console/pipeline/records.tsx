import type { VNode } from 'preact';
import type { Accounts } from '../../lib/pipeline/ledger/accounts.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Chart } from '../charts/chart.tsx';
import { count, counted, date, duration, readable, shortCount, tally, words } from '../format.ts';
import { Action, type ActionMessage } from '../parts/actions.tsx';
import { Filter } from '../parts/fields.tsx';
import { Card, Figures } from '../parts/layout.tsx';
import { Badge } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link, param } from '../shell/router.ts';
import { RefusalNotices } from '../sources/refusals.tsx';
import { useSources } from '../sources/sources.tsx';

const OUTCOMES = ['loaded', 'duplicate', 'ignored', 'quarantined', 'suppressed', 'pending'] as const;

type Account = [source: string, Accounts['sources'][string]];

async function retry(): Promise<ActionMessage> {
  const { files } = await api('POST /retry');
  return files > 0 ? `Trying ${counted(files, 'file')} again.` : { warning: 'No file was parked any longer.' };
}

export function Records(): VNode {
  const asked = useAnswer('GET /status', { everySeconds: 10 });
  const list = useSources().answer;
  const waiting = list?.sources.reduce((sum, { waiting }) => sum + waiting, 0) ?? 0;
  return (
    <Loaded asked={asked}>
      {({ records, sources, destinations, parked_files, is_restoring, is_upgrading, version }) => {
        const missing = OUTCOMES.reduce((left, outcome) => left - records[outcome], records.received);
        return (
          <>
            {parked_files > 0 && (
              <p class="notice bad">
                {counted(parked_files, 'file')} failed too often, and will wait until you retry. Runs has the cause.
                <Action label="Retry" work={retry} />
              </p>
            )}
            {is_restoring && (
              <p class="notice busy">The database is being restored, so these counts are still growing.</p>
            )}
            {is_upgrading && <p class="notice busy">An upgrade's corrections have yet to reach the stored records.</p>}
            {Object.entries(destinations).map(
              ([name, { error }]) =>
                error && (
                  <p key={name} class="notice warn">
                    Destination <a href={link(at`/destinations/${name}`)}>{name}</a>: {readable(error)}
                  </p>
                ),
            )}
            <RefusalNotices list={list} />
            {waiting > 0 && (
              <p class="notice busy">
                {counted(waiting, 'more record')} arrived just now, and will be counted here within a few minutes, or
                when you choose Load now.
              </p>
            )}
            <Card
              title={`${counted(records.received, 'record')} received`}
              about="That count comes from the raw files, and the outcomes must add up to it."
              actions={
                <>
                  {records.pending > 0 && <Badge tone="busy">{count(records.pending)} not loaded yet</Badge>}
                  {missing === 0 ? (
                    <Badge tone="good">All accounted for</Badge>
                  ) : (
                    <Badge tone="bad">{count(missing)} not accounted for</Badge>
                  )}
                </>
              }
            >
              <Figures figures={OUTCOMES.map((outcome) => [words(outcome), count(records[outcome])])} />
              <Table<Account>
                label="Outcomes by source"
                rows={Object.entries(sources)}
                empty={
                  <Empty title={waiting > 0 ? 'Nothing has been counted yet' : 'Nothing has been received'}>
                    <a href={link('/sources')}>Connect a source</a>
                  </Empty>
                }
                columns={[
                  ['Source', ([source]) => <a href={link(at`/sources/${source}`)}>{source}</a>],
                  ['Received', ([, { records }]) => count(records.received), 'number'],
                  ...OUTCOMES.map(
                    (outcome): Column<Account> => [
                      words(outcome),
                      (account) => <Outcome account={account} outcome={outcome} />,
                      'number',
                    ],
                  ),
                ]}
              />
            </Card>
            <Intake />
            <p class="muted">Tributary {version}</p>
          </>
        );
      }}
    </Loaded>
  );
}

function Outcome({
  account: [source, { records, reasons }],
  outcome,
}: {
  account: Account;
  outcome: (typeof OUTCOMES)[number];
}): VNode {
  if (records[outcome] === 0) return <span class="muted">0</span>;
  const shown = count(records[outcome]);
  return (
    <>
      {outcome === 'quarantined' ? <a href={link('/pipeline', { tab: 'dead-letters', source })}>{shown}</a> : shown}
      {outcome !== 'loaded' &&
        Object.entries(reasons[outcome] ?? {}).map(([reason, size]) => (
          <small key={reason}>{tally({ [reason]: size })}</small>
        ))}
    </>
  );
}

function Intake(): VNode {
  const asked = useAnswer('GET /reports/intake', { query: { by: param('by') }, everySeconds: 15 });
  const seconds = asked.answer?.totals.median_load_seconds;
  return (
    <Card
      title="Intake"
      about={
        typeof seconds === 'number' && `Half of the files were loaded within ${duration(seconds)} of being sealed.`
      }
      actions={
        <Filter
          name="by"
          label="Period"
          fallback="minute"
          options={[
            ['minute', 'Last hour'],
            ['hour', 'Last 48 hours'],
          ]}
        />
      }
    >
      <Loaded asked={asked}>
        {({ by, periods }) => (
          <Chart
            label={`Records received by ${by}`}
            kind="columns"
            height={180}
            names={periods.map(({ from }) =>
              date(from, by === 'hour' ? { weekday: 'short', hour: 'numeric' } : { timeStyle: 'short' }),
            )}
            series={[{ name: 'Received', values: periods.map(({ received }) => received) }]}
            format={(value) => count(value)}
            formatTick={shortCount}
          />
        )}
      </Loaded>
    </Card>
  );
}
