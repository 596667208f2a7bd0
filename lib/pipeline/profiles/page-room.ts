import { PAGE_BYTES } from '../../platform/http/response.ts';

/**
 * SQL for whether the rows before this one, in that order, leave room in a page, going by one large column. The column
 * is fetched only where they do, since a thousand rows of several megabytes would not fit in a function's memory.
 */
export function hasRoom(column: string, order: string): string {
  const before = `order by ${order} rows between unbounded preceding and 1 preceding`;
  return `coalesce(sum(octet_length(${column}::text)) over (${before}), 0) <= ${PAGE_BYTES}`;
}
