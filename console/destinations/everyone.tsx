import type { VNode } from 'preact';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { people, tally } from '../format.ts';
import { SegmentTitle } from '../segments/titles.tsx';
import { DryRun } from './as-shown.tsx';
import { Warning } from './marks.tsx';

/** Shows who would go if every member were sent, and what would keep them waiting. */
export function Everyone({ name, obstacle, audiences }: DestinationSummary): VNode {
  return (
    <DryRun name={name}>
      {(forecasts) => (
        <div class="stack">
          <ul class="changes">
            {forecasts.length === 0 && <li>Nobody, since no segment is sent here.</li>}
            {forecasts.map(({ segment, members, excluded }) => (
              <li key={segment}>
                <SegmentTitle name={segment} />:{' '}
                {people(Object.values(excluded).reduce((rest, some) => rest - some, members))}.
                {tally(excluded) && ` Left out: ${tally(excluded)}.`}{' '}
                {audiences.find((one) => one.segment === segment)?.obstacle}
              </li>
            ))}
          </ul>
          <Warning text={obstacle} />
        </div>
      )}
    </DryRun>
  );
}
