import { PAGE_BYTES } from '../../platform/http/response.ts';

/**
 * SQL for whether a page still has room for this row, going by the size of one large column in the rows before it.
 * Fetch the column only where there is room, since a thousand rows of several megabytes would not fit in a function's
 * memory.
 */
export function hasRoom(column: string, order: string): string {
  const before = `order by ${order} rows between unbounded preceding and 1 preceding`;
  return `coalesce(sum(octet_length(${column}::text)) over (${before}), 0) <= ${PAGE_BYTES}`;
}
