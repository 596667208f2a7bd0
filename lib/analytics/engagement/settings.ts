import { z } from 'zod';
import { foldKey } from '../../pipeline/enrich/table/table-lookup.ts';

export const MOST_MONTHS = 60;

const name = z.string().trim().min(1);

const eventField = z.string().regex(/^(?:properties|context)(?:\.[^.]+)+$/, {
  error: 'must be properties.<name> or context.<name>, such as properties.seconds or context.device.id',
});

const stream = {
  event: z
    .union([name, z.array(name).min(1)], { error: "must be an event's name, or a list of names" })
    .transform((names) => [names].flat()),
  source: name.optional(),
};

const categories = z
  .record(z.string(), name)
  .superRefine((map, context) => {
    for (const [first, ...others] of Map.groupBy(Object.keys(map), foldKey).values()) {
      for (const key of others) {
        context.addIssue({ code: 'custom', path: [key], message: `repeats ${first}, since case is ignored. Keep one` });
      }
    }
  })
  .default({});

const categoryTable = (keyColumn: string) =>
  z.strictObject({ file: name, key_column: name.default(keyColumn), category_column: name.default('category') });

export const engagementSettings = z
  .strictObject({
    ...stream,
    duration: eventField,
    device: eventField.optional(),
    content: eventField.optional(),
    categories,
    category_table: categoryTable('content').optional(),
    days: z.int().min(1).max(366).default(30),
  })
  .refine(({ content, categories, category_table }) => content || !(category_table || Object.keys(categories).length), {
    path: ['content'],
    error: 'is missing. Name the field that the categories apply to, such as properties.channel',
  })
  .optional();

export const searchSettings = z
  .strictObject({
    ...stream,
    keyword: eventField,
    categories,
    category_table: categoryTable('keyword').optional(),
    months: z.int().min(2).max(MOST_MONTHS).default(13),
  })
  .optional();

export type EngagementSettings = NonNullable<z.output<typeof engagementSettings>>;
export type SearchSettings = NonNullable<z.output<typeof searchSettings>>;

export type CategoryTable = z.output<ReturnType<typeof categoryTable>> & {
  /** The file's rows as JSON text, added as the configuration is loaded. */
  rows?: string;
};
