import { z } from 'zod';
import { RecordError, TributaryError } from '../../core/errors.ts';

/** An option of an import that may mend a fault. A form points at its control, and the command spells its flag. */
export const fixSchema = z
  .object({
    option: z
      .enum([
        'as',
        'map',
        'constants',
        'date_from_name',
        'header_row',
        'sheet',
        'encoding',
        'dates',
        'decimal',
        'currency',
        'into',
        'statuses',
        'consents',
      ])
      .describe('As the API names it'),
    field: z.string().optional(),
    value: z.string().optional().describe('What to set it to, where that is known. It is never a cell'),
  })
  .meta({ id: 'Fix' });
export type Fix = z.output<typeof fixSchema>;

/** The error for a file that cannot be read as it is. The message names no flag and quotes no cell. */
export class FileRefusal extends TributaryError {
  readonly fixes: Fix[];
  /** The cells at fault, which may be personal. They are shown to whoever holds the file, and never stored. */
  readonly cells: string[];

  constructor(code: string, message: string, fixes: Fix[] = [], cells: string[] = []) {
    super(code, message);
    this.fixes = fixes;
    this.cells = cells;
  }
}

/** The error for a single record of a file that cannot be read as it is. */
export class RowRejection extends RecordError {
  readonly fixes: Fix[];

  constructor(code: string, rule: string, message: string, fixes: Fix[]) {
    super(code, rule, message);
    this.fixes = fixes;
  }
}

/** The options that may mend an error, or undefined if there are none. */
export function fixesOf(error: unknown): Fix[] | undefined {
  return (error instanceof FileRefusal || error instanceof RowRejection) && error.fixes.length > 0
    ? error.fixes
    : undefined;
}
