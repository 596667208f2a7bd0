import type { VNode } from 'preact';
import type { AudienceSummary, DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { useAnswer } from '../api/use-answer.ts';
import { count, MISSING, money, people, tally } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { SegmentTitle } from '../segments/titles.tsx';
import { link } from '../shell/router.ts';
import { Release, Stop } from './audience-controls.tsx';
import { Status, statusOf } from './marks.tsx';

export function Audiences({ destination }: { destination: DestinationSummary }): VNode {
  const { name, audiences, settings } = destination;
  const lift: Column<AudienceSummary>[] =
    settings.holdout_percent > 0
      ? [
          [
            'Lift per person',
            ({ status, segment }) =>
              status === 'segment_missing' ? MISSING : <LiftWords name={name} segment={segment} />,
          ],
        ]
      : [];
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
          ['Segment', (audience) => <AudienceLink {...audience} />],
          [
            'Status',
            (audience) => (
              // The key keeps an open dialog from passing to another segment when the rows shift.
              <div class="row" key={audience.segment}>
                <Status is={statusOf(destination, audience)} />
                {audience.status === 'braked' && <Release name={name} segment={audience.segment} />}
                {!audience.is_configured && audience.status !== 'detached' && (
                  <Stop name={name} segment={audience.segment} />
                )}
                {/* A pause's reason is shown above, and is newer than the reason for a retry. */}
                {audience.reason && statusOf(destination, audience) !== 'paused' && <small>{audience.reason}</small>}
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

export function DeletedSegments({ deleted_segments }: DestinationSummary): VNode | null {
  if (deleted_segments.length === 0) return null;
  return (
    <Card
      title="Left by deleted segments"
      about="These segments are gone, and the destination was not told to remove their people."
    >
      <ul class="list">
        {deleted_segments.map(({ segment, held, reason }) => (
          <li key={segment}>
            <div>
              {segment}
              {reason && <small>{reason}</small>}
            </div>
            {people(held)}
          </li>
        ))}
      </ul>
    </Card>
  );
}

/** A link to an audience's segment, or only its name if the segment is gone. */
export function AudienceLink({ segment, status }: AudienceSummary): VNode {
  if (status === 'segment_missing') return <span>{segment}</span>;
  return (
    <a href={link(at`/segments/${segment}`)}>
      <SegmentTitle name={segment} />
    </a>
  );
}

function LiftWords({ name, segment }: { name: string; segment: string }): VNode {
  return (
    <Loaded asked={useAnswer('GET /destinations/{name}/segments/{segment}/lift', { params: { name, segment } })}>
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
