import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { api } from '../api/request.ts';
import { tenant } from '../tenant.ts';

// Answers and links know a segment by its name, and people by its title. One request for the titles serves every
// component.

export interface TitledSegment {
  name: string;
  title: string;
}

const FRESH_MS = 2000;

const arrivals = new EventTarget();
let known = { tenant: '', segments: [] as TitledSegment[] };
let asked = { tenant: '', at: 0 };
let isQueued = false;

/** Fetches the titles now, as is needed after a segment is saved. */
export async function readTitles(): Promise<TitledSegment[]> {
  const asking = { tenant: tenant.name, at: Date.now() };
  asked = asking;
  const { segments } = await api('GET /segment-titles');
  if (asked === asking) known = { tenant: asking.tenant, segments };
  arrivals.dispatchEvent(new Event('titles'));
  return segments;
}

/** Everything in one render shares the request. */
function readSoon(): void {
  if (isQueued) return;
  isQueued = true;
  queueMicrotask(() => {
    isQueued = false;
    readTitles().catch(() => {});
  });
}

/**
 * Returns a function from a segment's name to its title. Until the title is known, or if the segment is gone, it gives
 * the name.
 */
export function useSegmentTitle(): (name: string) => string {
  const [, show] = useState(known);
  const [sought] = useState(() => new Set<string>());
  useEffect(() => {
    const follow = (): void => show(known);
    arrivals.addEventListener('titles', follow);
    follow();
    if (asked.tenant !== tenant.name || Date.now() - asked.at > FRESH_MS) readSoon();
    return () => arrivals.removeEventListener('titles', follow);
  }, []);
  const segments = known.tenant === tenant.name ? known.segments : [];
  return (name) => {
    const title = segments.find((segment) => segment.name === name)?.title;
    // The segment may have been saved since the titles were read, so read them again. Only once, since it may also be
    // gone.
    if (title === undefined && !sought.has(name)) readSoon();
    sought.add(name);
    return title ?? name;
  };
}

export function SegmentTitle({ name }: { name: string }): VNode {
  return <>{useSegmentTitle()(name)}</>;
}
