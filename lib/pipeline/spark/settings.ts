import { z } from 'zod';
import { FORMATS } from './formats.ts';

export const sparkSettings = z
  .strictObject({
    /** The number of records from which the engine `auto` chooses Spark. */
    min_records: z.int().min(0).default(50_000_000),
    worker_type: z.enum(['G.1X', 'G.2X', 'G.4X', 'G.8X']).default('G.1X'),
    workers: z.int().min(2).max(299).default(10),
    tables: z
      .strictObject({ format: z.enum(FORMATS).default('iceberg'), every_hours: z.int().min(1).max(744).default(24) })
      .optional(),
  })
  .optional();

export type SparkSettings = z.infer<typeof sparkSettings>;
