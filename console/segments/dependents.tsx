import type { VNode } from 'preact';
import type { SegmentUsers } from '../../lib/records/segments/definitions.ts';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { SegmentTitle } from './titles.tsx';

export function Dependents({ users: { segments, destinations } }: { users: SegmentUsers }): VNode {
  return (
    <ul class="list tight">
      {segments.map((name) => (
        <li key={`segment ${name}`}>
          <a href={link(at`/segments/${name}`)}>
            <SegmentTitle name={name} />
          </a>
          <span class="muted">Segment</span>
        </li>
      ))}
      {destinations.map((name) => (
        <li key={`destination ${name}`}>
          <a href={link(at`/destinations/${name}`)}>{name}</a>
          <span class="muted">Destination</span>
        </li>
      ))}
    </ul>
  );
}

export function hasDependents({ segments, destinations }: SegmentUsers): boolean {
  return segments.length + destinations.length > 0;
}
