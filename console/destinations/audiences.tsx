import type { VNode } from 'preact';
import type { AudienceSummary, DestinationSummary } from '../../lib/activate/health.ts';
import type { Lift } from '../../lib/activate/lift.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { count, MISSING, money, people, tally } from '../format.ts';
import { DialogAction } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';

export function Audiences({ destination: { name, audiences, settings } }: { destination: DestinationSummary }): VNode {
  const pathOf = ({ segment }: AudienceSummary): string => at`/destinations/${name}/segments/${segment}`;
  const lift: Column<AudienceSummary>[] =
    settings.holdout_percent > 0 ? [['Lift per person', (audience) => <LiftWords path={pathOf(audience)} />]] : [];
  return (
    <Card title="Audiences">
      <Table
        label="Segments that are sent"
        rows={audiences}
        empty={
          <Empty title="No segment is sent here">
            <a href={link('/segments')}>Choose one</a>
          </Empty>
        }
        columns={[
          ['Segment', ({ segment }) => <a href={link(at`/segments/${segment}`)}>{segment}</a>],
          [
            'Status',
            (audience) => (
              <div class="row">
                <State is={audience.status} />
                <Control {...audience} path={pathOf(audience)} />
                {audience.reason && <small>{audience.reason}</small>}
              </div>
            ),
          ],
          ['Confirmed', ({ confirmed }) => count(confirmed), 'number'],
          ['Under way', ({ accepted, sending, removing }) => count(accepted + sending + removing), 'number'],
          ['Rejected', ({ rejected }) => count(rejected), 'number'],
          ['Left out', ({ excluded }) => tally(excluded) || MISSING, 'wide'],
          ...lift,
        ]}
      />
    </Card>
  );
}

function Control({ path, segment, status, brake, is_configured }: AudienceSummary & { path: string }): VNode | null {
  if (brake) {
    // Only as many as the operator was shown.
    const approve = (): Promise<string> =>
      api('POST', `${path}/approve`, { at_most: brake.dropping }).then(() => 'They are being removed.');
    return (
      <DialogAction
        label="Review"
        kind="danger"
        title={`Remove ${people(brake.dropping)}?`}
        confirm="Remove them"
        work={approve}
      >
        <p>
          The next sync would take {count(brake.dropping)} of the {people(brake.held)} out of this audience. If that is
          a surprise, look at the rule of {segment} first.
        </p>
      </DialogAction>
    );
  }
  if (is_configured || status === 'detached') return null;
  return (
    <DialogAction
      label="Stop"
      title={`Stop sending ${segment}`}
      confirm="Stop sending"
      work={() => api('DELETE', path).then(() => `${segment} is no longer sent.`)}
    >
      <p>Its audience at the destination stays as it is.</p>
    </DialogAction>
  );
}

function LiftWords({ path }: { path: string }): VNode {
  return (
    <Loaded asked={useAnswer<Lift>(`${path}/lift`)}>
      {({ revenue_per_person: effect, note }) =>
        effect ? (
          <div>
            {money(effect.difference)}
            <small>
              {money(effect.low)} to {money(effect.high)}, {effect.verdict}
            </small>
          </div>
        ) : (
          <small title={note ?? ''}>Too early to tell</small>
        )
      }
    </Loaded>
  );
}
