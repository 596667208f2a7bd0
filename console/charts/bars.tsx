import type { ComponentChildren, VNode } from 'preact';

export interface Bar {
  name: ComponentChildren;
  size: number;
  shown: ComponentChildren;
}

export function Bars({ bars }: { bars: Bar[] }): VNode {
  if (bars.length === 0) return <p class="muted">There are none.</p>;
  const longest = Math.max(...bars.map(({ size }) => size)) || 1;
  return (
    <ul class="bars">
      {bars.map(({ name, size, shown }, index) => (
        <li key={index} style={{ '--share': Math.max(size, 0) / longest }}>
          <span>{name}</span>
          <span>{shown}</span>
        </li>
      ))}
    </ul>
  );
}
