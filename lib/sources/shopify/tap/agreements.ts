import type { Ask } from './client.ts';
import { type Node, type Page, pagesOf } from './paging.ts';
import { AGREEMENT_QUERY, SALES_PER_PAGE } from './queries.ts';

type Agreement = Node & { reason: string; sales: Page };

const NO_PAGE: Page<never> = { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } };

/**
 * The sales agreements that changed an order, each with all of its sales. An agreement cannot be asked for by its id,
 * so they are read one at a time, and an agreement's further pages are found through the cursor before it.
 */
export async function agreementsOf(ask: Ask, id: string): Promise<{ nodes: Node[] }> {
  const fetchPage = async (after: string | null, salesAfter: string | null): Promise<Page<Agreement>> => {
    const variables = { id, after, first: SALES_PER_PAGE, salesAfter };
    return (await ask<{ agreements: Page<Agreement> } | null>(AGREEMENT_QUERY, variables))?.agreements ?? NO_PAGE;
  };

  const nodes: Node[] = [];
  let before: string | null = null;
  const fetchNext = (after: string | null): Promise<Page<Agreement>> => {
    before = after;
    return fetchPage(after, null);
  };
  for await (const [agreement] of pagesOf(fetchNext)) {
    // The order's own lines and refunds already tell all that these two kinds of agreement would.
    if (!agreement || agreement.reason === 'ORDER' || agreement.reason === 'REFUND') continue;
    const { nodes: sales, pageInfo } = agreement.sales;
    const fetchSales = async (after: string | null): Promise<Page> =>
      (await fetchPage(before, after)).nodes[0]?.sales ?? NO_PAGE;
    const rest = pageInfo.hasNextPage ? await Array.fromAsync(pagesOf(fetchSales, pageInfo.endCursor)) : [];
    nodes.push({ ...agreement, sales: { nodes: [...sales, ...rest.flat()] } });
  }
  return { nodes };
}
