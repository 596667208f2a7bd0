import { DAY_MS } from '../../../core/values/time.ts';
import type { Ask } from './client.ts';
import { type Node, type Page, pagesOf } from './paging.ts';
import { DISPUTES_PER_PAGE, DISPUTES_QUERY } from './queries.ts';

/** A verdict can show some days after the date that it bears. */
const LATE_VERDICT_MS = 30 * DAY_MS;

type Dispute = Node & { finalizedOn: string | null };

/** Disputes cannot be searched by when they changed, so all are read, and those decided long ago are left out. */
export async function* disputesSince(ask: Ask, from: number): AsyncGenerator<Node[]> {
  const fetchPage = (after: string | null) => ask<Page<Dispute>>(DISPUTES_QUERY, { first: DISPUTES_PER_PAGE, after });
  for await (const nodes of pagesOf(fetchPage)) {
    yield nodes.filter(({ finalizedOn }) => !finalizedOn || Date.parse(finalizedOn) >= from - LATE_VERDICT_MS);
  }
}
