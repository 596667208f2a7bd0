import type { VNode } from 'preact';
import { startOf } from '../../lib/core/values/text.ts';
import type { NumberedLink } from '../../lib/pipeline/identity/links.ts';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { words } from '../format.ts';
import { Scrolling } from '../parts/table.tsx';
import { layOut, type Spot } from './graph-layout.ts';

const NODE = { width: 176, height: 44 };
const STEP = { x: 228, y: 56 };
const LONGEST_VALUE = 22;
/** On a narrow screen the graph shrinks this far, and then scrolls. */
const LEAST_SCALE = 0.8;

export function split(identifier: string): [type: string, value: string] {
  const colon = identifier.indexOf(':');
  return [identifier.slice(0, colon), identifier.slice(colon + 1)];
}

type Graphed = { person: Profile; links: NumberedLink[] };

/**
 * The graph's nodes, keyed by number, since masking may show a viewer two identifiers alike. A node that is not the
 * person's own is the far end of a refused link.
 */
function nodesOf({ person, links }: Graphed): Map<number, { identifier: string; isOwn: boolean }> {
  if (links.length === 0)
    return new Map(
      person.identifiers.map(({ type, value }, at) => [at, { identifier: `${type}:${value}`, isOwn: true }]),
    );
  return new Map(
    links.flatMap(({ from, to, from_node, to_node, refusal, profile_id, other_profile_id }) => [
      [from_node, { identifier: from, isOwn: profile_id === person.id }],
      [to_node, { identifier: to, isOwn: (refusal ? other_profile_id : profile_id) === person.id }],
    ]),
  );
}

/** Draws a person's identifiers and the links between them. Each line bears the number of its evidence in the list. */
export function IdentityGraph({ person, links }: Graphed): VNode | null {
  const nodes = nodesOf({ person, links });
  if (nodes.size === 0) return null;
  const spots = layOut(
    [...nodes].flatMap(([node, { isOwn }]) => (isOwn ? node : [])),
    links.map(({ from_node, to_node }) => ({ from: from_node, to: to_node })),
  );
  const corner = (spot?: Spot): { x: number; y: number } => ({
    x: 1 + (spot?.column ?? 0) * STEP.x,
    y: 1 + (spot?.row ?? 0) * STEP.y,
  });
  const corners = [...spots.values()].map(corner);
  const width = Math.max(...corners.map(({ x }) => x)) + NODE.width + 42;
  const height = Math.max(...corners.map(({ y }) => y)) + NODE.height + 1;

  return (
    <Scrolling label="Identity graph">
      <svg
        class="graph"
        viewBox={`0 0 ${width} ${height}`}
        style={{ minWidth: `${width * LEAST_SCALE}px`, maxWidth: `${width}px` }}
        role="img"
        aria-label="The identifiers, joined by the links listed below"
      >
        {links.map(({ from_node, to_node, refusal }, index) => {
          const [a, b] = [corner(spots.get(from_node)), corner(spots.get(to_node))];
          const [left, right] = a.x <= b.x ? [a, b] : [b, a];
          const [x1, y1, y2] = [left.x + NODE.width, left.y + NODE.height / 2, right.y + NODE.height / 2];
          // Two nodes in one column are joined by a bow on their right.
          const x2 = left.x === right.x ? x1 : right.x;
          const bend = x1 === x2 ? x1 + 40 : (x1 + x2) / 2;
          return (
            <g key={index} class={refusal ? 'link refused' : 'link'}>
              <path d={`M${x1} ${y1}C${bend} ${y1} ${bend} ${y2} ${x2} ${y2}`} />
              <g transform={`translate(${(x1 + x2 + 6 * bend) / 8} ${(y1 + y2) / 2})`}>
                <circle r="9" />
                <text y="4" text-anchor="middle">
                  {index + 1}
                </text>
              </g>
            </g>
          );
        })}
        {[...nodes].map(([node, { identifier, isOwn }]) => {
          const [[type, value], { x, y }] = [split(identifier), corner(spots.get(node))];
          return (
            <g key={node} class={isOwn ? 'node' : 'node other'} transform={`translate(${x} ${y})`}>
              <title>{value}</title>
              <rect {...NODE} rx="8" />
              <text x="12" y="17" class="type">
                {words(type)}
                {isOwn ? '' : ', not theirs'}
              </text>
              <text x="12" y="34">
                {value.length > LONGEST_VALUE ? `${startOf(value, LONGEST_VALUE - 1)}…` : value}
              </text>
            </g>
          );
        })}
      </svg>
    </Scrolling>
  );
}
