import { isAsPlaced } from '../graphql/order.ts';
import { agreementsOf } from './agreements.ts';
import type { Ask } from './client.ts';
import { type Node, type Page, pagesOf } from './paging.ts';
import { connectionQuery, nodeQuery, REFUND, type Resource } from './queries.ts';

const NO_PAGE: Page = { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } };

/** The node with all of its connections, and an order's refunds and agreements, or undefined if it was deleted meanwhile. */
export async function complete(ask: Ask, resource: Resource, node: Node): Promise<Node | undefined> {
  const whole = { ...node };
  for (const connection of resource.connections) {
    const { nodes, pageInfo } = node[connection.name] as Page;
    let isDeleted = false;
    const fetchPage = async (after: string | null): Promise<Page> => {
      const variables = { id: node.id, first: connection.pageSize, after };
      const parent = await ask<Record<string, Page> | null>(connectionQuery(resource, connection), variables);
      isDeleted = !parent;
      return parent?.[connection.name] ?? NO_PAGE;
    };
    const rest = pageInfo.hasNextPage ? await Array.fromAsync(pagesOf(fetchPage, pageInfo.endCursor)) : [];
    if (isDeleted) return undefined;
    whole[connection.name] = { nodes: [...nodes, ...rest.flat()] };
  }
  if (!Array.isArray(node.refunds)) return whole;

  const refunds: Node[] = [];
  for (const { id } of node.refunds as Node[]) {
    const found = await ask<Node | null>(nodeQuery(REFUND), { id });
    const refund = found && (await complete(ask, REFUND, found));
    if (!refund) return undefined;
    refunds.push(refund);
  }
  return { ...whole, refunds, ...(!isAsPlaced(node) && { agreements: await agreementsOf(ask, node.id) }) };
}
