import type { VNode } from 'preact';
import type { Link } from '../../lib/identity/links.ts';
import { startOf } from '../../lib/values/text.ts';
import { words } from '../format.ts';
import { Scrolling } from '../parts/table.tsx';
import { layOut, type Spot } from './graph-layout.ts';

const NODE = { width: 176, height: 44 };
const STEP = { x: 228, y: 56 };
const LONGEST_VALUE = 22;
/** On a narrow screen it shrinks this far, and then scrolls. */
const LEAST_SCALE = 0.8;

export function split(identifier: string): [type: string, value: string] {
  const colon = identifier.indexOf(':');
  return [identifier.slice(0, colon), identifier.slice(colon + 1)];
}

/** Each line bears the number of its evidence. `own` are this person's identifiers, and the rest were refused. */
export function IdentityGraph({ own, links }: { own: string[]; links: Link[] }): VNode {
  const spots = layOut(own, links);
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
        {links.map(({ from, to, refusal }, index) => {
          const [a, b] = [corner(spots.get(from)), corner(spots.get(to))];
          const [left, right] = a.x <= b.x ? [a, b] : [b, a];
          const [x1, y1, y2] = [left.x + NODE.width, left.y + NODE.height / 2, right.y + NODE.height / 2];
          // Two in one column are joined by a bow on their right.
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
        {[...spots].map(([identifier, spot]) => {
          const [[type, value], { x, y }] = [split(identifier), corner(spot)];
          return (
            <g
              key={identifier}
              class={own.includes(identifier) ? 'node' : 'node other'}
              transform={`translate(${x} ${y})`}
            >
              <title>{value}</title>
              <rect {...NODE} rx="8" />
              <text x="12" y="17" class="type">
                {words(type)}
                {own.includes(identifier) ? '' : ', not theirs'}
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
