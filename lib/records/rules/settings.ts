import { z } from 'zod';
import { checkSettings } from './check-settings.ts';

const column = z.string().min(1);
const common = {
  id: z.string().regex(/^[\w.-]{1,64}$/, { error: 'must be up to 64 letters, digits, "_", "." and "-"' }),
  column,
  severity: z.enum(['error', 'warning']).default('error'),
};
const bound = z.union([z.number(), z.iso.date(), z.iso.datetime({ offset: true })], {
  error: 'must be a number, or a date such as 2020-01-31',
});

const pattern = z
  .string()
  .refine(isPattern, { error: 'is not a regular expression. Check its brackets and backslashes' });

const rule = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('not_null'), ...common }),
  z
    .strictObject({ type: z.literal('range'), min: bound.optional(), max: bound.optional(), ...common })
    .refine(({ min, max }) => (min ?? max) !== undefined, { error: 'needs min, max or both' }),
  z.strictObject({
    type: z.literal('allowed_values'),
    values: z.array(z.union([z.string(), z.number(), z.boolean()])).min(1),
    ...common,
  }),
  z.strictObject({ type: z.literal('regex'), pattern, ...common }),
  z.strictObject({ type: z.literal('unique'), ...common }),
  z.strictObject({ type: z.literal('references'), table: z.string().min(1), source: z.string().optional(), ...common }),
]);

const transform = z.discriminatedUnion('type', [
  z.strictObject({ type: z.enum(['trim', 'lower', 'upper', 'hash']), column }),
  z.strictObject({ type: z.literal('round'), column, decimals: z.int().min(0).max(20).default(0) }),
  z.strictObject({ type: z.literal('mask_pii'), column, visible_chars: z.int().min(0).max(100).default(4) }),
]);

/** The rules, transforms and checks that any table may have. */
export const qualitySettings = {
  rules: z
    .array(rule)
    .refine((rules) => new Set(rules.map(({ id }) => id)).size === rules.length, {
      error: 'repeats an id. Give each rule its own',
    })
    .default([]),
  transforms: z.array(transform).default([]),
  checks: z.array(checkSettings).default([]),
};

const quality = z.strictObject(qualitySettings);

/**
 * The setting `tables`, for a source whose records are not rows. Such records are judged in the form they are loaded
 * in.
 */
export const factTables = z
  .strictObject({ customers: quality.optional(), orders: quality.optional(), events: quality.optional() })
  .prefault({});

export type QualitySettings = z.output<typeof quality>;
export type QualityRule = z.output<typeof rule>;
export type Transform = z.output<typeof transform>;

function isPattern(text: string): boolean {
  try {
    return Boolean(new RegExp(text));
  } catch {
    return false;
  }
}
