import { z } from 'zod';
import { withShorthand } from './shorthand.ts';

/** Names go into URLs, S3 keys and PostgreSQL schema names, and must be safe in all three. */
export const name = z.string().regex(/^[a-z0-9][a-z0-9_-]{0,47}$/, {
  error: 'is not a usable name. Use up to 48 lower-case letters, digits, "_" and "-", starting with a letter or digit',
});

/** The schema of a setting that maps names to entries. The setting may be left out or left empty. */
export function named<Entry extends z.ZodType>(entry: Entry): z.ZodType<Record<string, z.output<Entry>>> {
  return withShorthand(z.record(name, entry), z.null(), () => ({})).prefault({});
}
