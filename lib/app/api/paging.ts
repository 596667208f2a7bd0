import { z } from 'zod';
import { parseInstant } from '../../core/values/time.ts';
import { answerBytes, PAGE_BYTES } from '../../platform/http/response.ts';

const LIMIT = 'must be a whole number from 1 to 1000';
const CURSOR = 'must be the next_cursor of the page before';
const INSTANT = 'a date or a time, such as 2026-01-31 or 2026-01-31T09:30:00Z';

/** The query parameters of a list. A cursor holds the sort key of the last item seen, which `key` describes. */
export function pageQuery<Key extends z.ZodType>(
  key: Key,
): { limit: z.ZodType<number>; cursor: z.ZodOptional<z.ZodType<z.output<Key>>> } {
  const cursor = z.string().transform((text, context): z.output<Key> => {
    try {
      return key.parse(JSON.parse(Buffer.from(text, 'base64url').toString()));
    } catch {
      context.addIssue({ code: 'custom', message: CURSOR });
      return z.NEVER;
    }
  });
  return {
    limit: z.coerce.number({ error: LIMIT }).int(LIMIT).min(1, LIMIT).max(1000, LIMIT).default(100),
    cursor: cursor.optional().describe('the next_cursor of the page before'),
  };
}

export const queryInstant = z
  .string()
  .transform(parseInstant)
  .pipe(z.string({ error: `must be ${INSTANT}` }))
  .describe(INSTANT);

/**
 * Makes a page of `rows`, which must have been read with a limit one higher, to tell whether there is another page. The
 * page ends early when its bytes run out, or at an undefined row, which stands for a row too far on to be read. The
 * first row is always included, however large.
 */
export function page<Row>(
  rows: (Row | undefined)[],
  limit: number,
  keyOf: (row: Row) => unknown,
): { items: Row[]; next_cursor?: string } {
  const items: Row[] = [];
  let bytes = 0;
  for (const row of rows.slice(0, limit)) {
    bytes += answerBytes(row);
    if (row === undefined || (bytes > PAGE_BYTES && items.length > 0)) break;
    items.push(row);
  }
  const last = rows.length > items.length ? items.at(-1) : undefined;
  return { items, next_cursor: last && cursorFor(keyOf(last)) };
}

export function cursorFor(key: unknown): string {
  return Buffer.from(JSON.stringify(key)).toString('base64url');
}

/** The field that a list's answer has beside its items. */
export const nextCursor = {
  next_cursor: z.string().optional().describe('Give it as cursor for the next page. The last page has none'),
};
