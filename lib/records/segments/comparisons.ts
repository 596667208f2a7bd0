import { z } from 'zod';
import { storableText } from '../../core/values/text.ts';

export type Operand = string | number | boolean;

export const NUMBER = /^-?\d{1,30}(\.\d{1,30})?$/;

export const text = z.string().max(1000, 'must be at most 1000 characters long').overwrite(storableText);
const operand = z.union([text, z.number(), z.boolean()], { error: 'must be text, a number, true or false' });
const operands = z.array(operand).min(1).max(1000, 'must list at most 1000 values');
const bound = z.union([text, z.number()], { error: 'must be a number or a date' });

const BOUND = 'a number, a date (2026-01-31), a time, or a relative time ("30 days ago", "now", "in 2 weeks")';

export const comparisons = {
  eq: operand.optional().describe('The field equals this. Text is compared without regard to case'),
  ne: operand.optional().describe('The field differs from this, or is unknown'),
  in: operands.optional().describe('The field equals one of these'),
  not_in: operands.optional().describe('The field equals none of these, or is unknown'),
  gt: bound.optional().describe(`The field is above or later than ${BOUND}`),
  gte: bound.optional().describe('As gt, or equal. `gte: "30 days ago"` means in the last 30 days'),
  lt: bound.optional().describe(`The field is below or earlier than ${BOUND}`),
  lte: bound.optional().describe('As lt, or equal'),
  contains: text.optional().describe('The field is a list with this item, or text with this part'),
  starts_with: text.optional().describe('The field is text that starts with this'),
  ends_with: text.optional().describe('The field is text that ends with this'),
  exists: z.boolean().optional().describe('Whether the field is known'),
};

export type Comparisons = z.output<z.ZodObject<typeof comparisons>>;
export type Operator = keyof Comparisons;
export const OPERATORS = Object.keys(comparisons) as Operator[];
export const RANGE_OPERATORS: Operator[] = ['gt', 'gte', 'lt', 'lte'];

const NOT_A_NUMBER = 'must be a number such as 3 or 19.99';
const amount = z.union([z.number(), z.string().regex(NUMBER, NOT_A_NUMBER)], { error: NOT_A_NUMBER }).optional();

/** The comparisons that a count or a sum allows. */
export const bounds = { eq: amount, gt: amount, gte: amount, lt: amount, lte: amount };
export type Bounds = z.output<z.ZodObject<typeof bounds>>;

export function comparisonsIn(part: Comparisons): [operator: Operator, operands: Operand[]][] {
  return OPERATORS.flatMap((operator) => (part[operator] === undefined ? [] : [[operator, [part[operator]].flat()]]));
}
