import { isObject } from '../../../core/values/json.ts';

// This folder rewrites the GraphQL API's nodes as webhook payloads, and judges nothing. What a tap did not ask for stays
// undefined, and what is malformed is passed on for the webhook's reader to refuse.

export type Node = Record<string, unknown>;

/** The value at the end of the path, or the null or undefined that is met on the way. */
export function at(value: unknown, ...path: string[]): unknown {
  return path.reduce((parent, name) => (isObject(parent) ? parent[name] : parent), value);
}

export function one(value: unknown, rewrite: (node: Node) => Node): unknown {
  return isObject(value) ? rewrite(value) : value;
}

/**
 * Rewrites a list, or a connection that holds a list. A connection with more pages is unknown, as it would add up
 * wrongly.
 */
export function each(value: unknown, rewrite: (node: Node) => Node): unknown {
  if (Array.isArray(value)) return value.map((item) => one(item, rewrite));
  if (!isObject(value)) return value;
  if (at(value, 'pageInfo', 'hasNextPage') === true) return undefined;
  return each(Array.isArray(value.edges) ? value.edges.map((edge) => at(edge, 'node')) : value.nodes, rewrite);
}

/** The number in `gid://shopify/Order/123`. */
export function legacyId(node: unknown): unknown {
  const id = at(node, 'id');
  return typeof id === 'string' ? id.replace(/^.*\/|\?.*$/g, '') : id;
}

export function inShopMoney(bag: unknown): unknown {
  return at(bag, 'shopMoney', 'amount');
}

export function lowerCase(value: unknown): unknown {
  return typeof value === 'string' ? value.toLowerCase() : value;
}
