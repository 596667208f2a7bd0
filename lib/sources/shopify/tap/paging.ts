import { TributaryError } from '../../../core/errors.ts';
import type { Ask } from './client.ts';
import { listQuery, type StreamResource } from './queries.ts';

export interface Node {
  id: string;
  [field: string]: unknown;
}

export interface Page<Item = Node> {
  nodes: Item[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

type Dated = Node & { updatedAt: string };

/** Shopify pages through 25,000 objects of one search, and no more. */
const SEARCH_LIMIT = 24_000;

/** Follows a connection's cursors from `after` to its end. An empty page is not the end. */
export async function* pagesOf<Item>(
  fetchPage: (after: string | null) => Promise<Page<Item>>,
  after: string | null = null,
): AsyncGenerator<Item[]> {
  for (let cursor = after; ; ) {
    const { nodes, pageInfo } = await fetchPage(cursor);
    yield nodes;
    if (!pageInfo.hasNextPage) return;
    if (!pageInfo.endCursor || pageInfo.endCursor === cursor) throw stuck();
    cursor = pageInfo.endCursor;
  }
}

/** Pages of all that was updated from one second to another, oldest first. A long search starts again where it got to. */
export async function* updatedBetween(
  ask: Ask,
  name: string,
  stream: StreamResource,
  from: string,
  until: string,
): AsyncGenerator<Dated[]> {
  /** Yields a search's pages, and returns the last node if the search stopped at the limit. */
  async function* search(query: string, sortKey: 'UPDATED_AT' | 'ID'): AsyncGenerator<Dated[], Dated | undefined> {
    const text = listQuery(name, stream, sortKey);
    let count = 0;
    for await (const nodes of pagesOf((after) => ask<Page<Dated>>(text, { first: stream.pageSize, after, query }))) {
      yield nodes;
      count += nodes.length;
      if (count >= SEARCH_LIMIT) return nodes.at(-1);
    }
    return undefined;
  }

  for (let [second, comparison] = [from, '>=']; ; ) {
    const last = yield* search(`updated_at:${comparison}'${second}' updated_at:<='${until}'`, 'UPDATED_AT');
    if (!last) return;
    if (last.updatedAt > second) {
      [second, comparison] = [last.updatedAt, '>='];
      continue;
    }

    // A bulk edit can give the same second to more objects than a search holds. That second is then read in order of
    // id.
    if (comparison === '>') throw stuck();
    for (let id: string | undefined = '0'; id !== undefined; ) {
      const query: string = `updated_at:>='${second}' updated_at:<='${second}' id:>${id}`;
      id = (yield* search(query, 'ID'))?.id.split('/').at(-1);
    }
    comparison = '>';
  }
}

function stuck(): TributaryError {
  return new TributaryError(
    'bad_answer',
    "Shopify's pages do not move on. The next run resumes from the last bookmark.",
  );
}
