import type { VNode } from 'preact';
import type { Status } from '../../lib/operations/upkeep/status.ts';
import { pendingRecords } from '../analytics/left-out.tsx';
import { useAnswer } from '../api/use-answer.ts';
import { count, counted } from '../format.ts';
import { Card } from '../parts/layout.tsx';
import { Badge, When } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { RefusalNotices } from '../sources/refusals.tsx';
import { useSources } from '../sources/sources.tsx';

export function Freshness({ status }: { status: Status }): VNode {
  const asked = useSources();
  const alerts = useAnswer('GET /alerts', { query: { open: true } }).answer?.alerts ?? [];
  const [pending, { quarantined }] = [pendingRecords(status, asked.answer), status.records];
  return (
    <Card title="Data freshness" about="When each source last sent something.">
      <RefusalNotices list={asked.answer} />
      <Loaded asked={asked}>
        {({ sources }) => (
          <ul class="list tight">
            {sources.map(({ name, last_received_at }) => (
              <li key={name}>
                <a href={link(at`/sources/${name}`)}>{name}</a>
                <When at={last_received_at} never="Nothing yet" />
              </li>
            ))}
          </ul>
        )}
      </Loaded>
      <div class="chips">
        {pending > 0 ? (
          <Badge tone="busy">{count(pending)} pending</Badge>
        ) : (
          <Badge tone="good">Nothing is pending</Badge>
        )}
        {status.is_upgrading && <Badge tone="busy">Correcting stored figures after an upgrade</Badge>}
        {quarantined > 0 && (
          <a class="badge bad" href={link('/pipeline', { tab: 'dead-letters' })}>
            {counted(quarantined, 'dead letter')}
          </a>
        )}
        {alerts.length > 0 && (
          <a class="badge warn" href={link('/pipeline', { tab: 'alerts' })}>
            {counted(alerts.length, 'open alert')}
          </a>
        )}
      </div>
    </Card>
  );
}
