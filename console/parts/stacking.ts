import type { RefObject } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

/** With more columns than this, a row is easier to read by scrolling sideways. */
const MOST_STACKED = 10;

/** A table that is wider than its place is squeezed, and failing that, each row becomes a block of labelled values. */
export function useStacking(columns: number): RefObject<HTMLTableElement | null> {
  const table = useRef<HTMLTableElement>(null);
  useLayoutEffect(() => {
    const shown = table.current;
    if (!shown) return;
    const arrange = (): void => stackIfWide(shown, columns <= MOST_STACKED);
    arrange();
    // A table in a dialog or a fold has no width until that opens.
    const sight = new IntersectionObserver(arrange);
    sight.observe(shown);
    addEventListener('resize', arrange);
    return () => {
      sight.disconnect();
      removeEventListener('resize', arrange);
    };
  });
  return table;
}

function stackIfWide(table: HTMLTableElement, mayStack: boolean): void {
  const place = table.parentElement;
  if (!place) return;
  // Measuring must not shorten the page, which would move what is being read.
  place.style.minHeight = `${place.offsetHeight}px`;
  const isWide = (): boolean => table.offsetWidth > place.clientWidth + 1;
  table.className = '';
  if (isWide()) table.className = 'squeezed';
  if (mayStack && isWide()) table.className = 'stacked';
  place.style.minHeight = '';
}
