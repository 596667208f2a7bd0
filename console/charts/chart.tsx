import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { ticksFor } from './scale.ts';

/** Money stays a string, and becomes a float only to be drawn. */
type Value = number | string | null;

interface Props {
  label: string;
  kind?: 'line' | 'columns';
  /** The name of each point on the horizontal axis. */
  names: string[];
  /**
   * The first series is the subject, and a second is what it is compared with. `labels` name each point in place of
   * `name`.
   */
  series: { name: string; values: Value[]; labels?: string[] }[];
  format(value: number | string): string;
  formatTick?(value: number): string;
  height?: number;
}

const MARGIN = { top: 10, right: 12, bottom: 26, left: 52 };
const NAME_WIDTH = 90;

export function Chart({
  label,
  kind = 'line',
  names,
  series,
  format,
  formatTick = format,
  height = 240,
}: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(600);
  const [pointed, point] = useState<number | undefined>(undefined);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(entry?.contentRect.width ?? 0));
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, []);

  const ticks = ticksFor(series.flatMap(({ values }) => values.map(Number)));
  const [low = 0, high = 1] = [ticks[0], ticks.at(-1)];
  const band = Math.max(width - MARGIN.left - MARGIN.right, 0) / names.length;
  const x = (index: number): number => MARGIN.left + band * (index + 0.5);
  const y = (value: Value): number =>
    MARGIN.top + ((high - Number(value)) / (high - low)) * (height - MARGIN.top - MARGIN.bottom);
  const clamp = (index: number): number => Math.max(0, Math.min(names.length - 1, index));
  const every = Math.ceil(Math.min(NAME_WIDTH, 14 + 7 * Math.max(...names.map(({ length }) => length))) / (band || 1));
  const read = (index: number): [string, string][] =>
    series.flatMap(({ name, values, labels }) =>
      values[index] === null || values[index] === undefined ? [] : [[labels?.[index] ?? name, format(values[index])]],
    );
  const shown = clamp(pointed ?? names.length - 1);

  return (
    <div class="chart">
      {/* As a slider, each point can be reached by the arrow keys and is read aloud. */}
      <div
        ref={box}
        role="slider"
        tabIndex={0}
        aria-label={label}
        aria-valuemin={0}
        aria-valuemax={names.length - 1}
        aria-valuenow={shown}
        aria-valuetext={[names[shown], ...read(shown).flat()].join(', ')}
        onPointerMove={({ clientX, currentTarget }) =>
          point(clamp(Math.floor((clientX - currentTarget.getBoundingClientRect().left - MARGIN.left) / band)))
        }
        onPointerLeave={() => point(undefined)}
        onBlur={() => point(undefined)}
        onKeyDown={({ key }) => {
          if (key === 'ArrowLeft' || key === 'ArrowRight') point(clamp(shown + (key === 'ArrowLeft' ? -1 : 1)));
        }}
      >
        <svg width="100%" height={height} aria-hidden="true">
          {ticks.map((tick) => (
            <g key={tick}>
              <line class="rule" x1={MARGIN.left} x2={width - MARGIN.right} y1={y(tick)} y2={y(tick)} />
              <text x={MARGIN.left - 8} y={y(tick) + 4} text-anchor="end">
                {formatTick(tick)}
              </text>
            </g>
          ))}
          {names.map(
            (name, index) =>
              index % every === 0 &&
              x(index) + name.length * 3 < width && (
                <text key={index} x={x(index)} y={height - 6} text-anchor="middle">
                  {name}
                </text>
              ),
          )}
          {pointed !== undefined && <line class="cursor" x1={x(shown)} x2={x(shown)} y1={y(high)} y2={y(low)} />}
          {series
            .map(({ values }, order) => (
              <g key={order} class={`series-${order}`}>
                {kind === 'line' ? (
                  <Line {...{ values, x, y }} marked={pointed} />
                ) : (
                  <Columns {...{ values, x, y, band, order }} of={series.length} />
                )}
              </g>
            ))
            .reverse()}
        </svg>
        {pointed !== undefined && (
          <div class={`tip ${x(shown) > width / 2 ? 'before' : ''}`} style={{ left: `${x(shown)}px` }}>
            <strong>{names[shown]}</strong>
            {read(shown).map(([name, value], order) => (
              <span key={order}>
                {name} <b>{value}</b>
              </span>
            ))}
          </div>
        )}
      </div>
      {series.length > 1 && (
        <div class="legend">
          {series.map(({ name }, order) => (
            <span key={order} class={`series-${order}`}>
              <i />
              {name}
            </span>
          ))}
        </div>
      )}
    </div>
  );
}

interface Plot {
  values: Value[];
  x(index: number): number;
  y(value: Value): number;
}

function Line({ values, x, y, marked }: Plot & { marked?: number }): VNode {
  const known = [...values.entries()].filter(([, value]) => value !== null);
  const points = known.map(([index, value]) => `${x(index)},${y(value)}`).join(' ');
  const [first = 0, last = 0] = [known[0]?.[0], known.at(-1)?.[0]];
  return (
    <>
      <polygon points={`${x(first)},${y(0)} ${points} ${x(last)},${y(0)}`} />
      <polyline points={points} />
      {known.map(
        ([index, value]) =>
          (index === marked || known.length === 1) && <circle key={index} cx={x(index)} cy={y(value)} r="4" />,
      )}
    </>
  );
}

function Columns({ values, x, y, band, order, of }: Plot & { band: number; order: number; of: number }): VNode {
  const width = Math.min((band * 0.72) / of, 56);
  return (
    <>
      {values.map((value, index) => (
        <rect
          key={index}
          x={x(index) + width * (order - of / 2)}
          y={Math.min(y(value), y(0))}
          width={Math.max(width - 1, 1)}
          height={Math.abs(y(value) - y(0))}
          rx="2"
        />
      ))}
    </>
  );
}
