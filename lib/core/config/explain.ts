import type { z } from 'zod';
import { suggest } from './suggest.ts';

/** A mistake in settings or in a request, and where it is. */
export interface Problem {
  path: PropertyKey[];
  /** The rest of a sentence that starts with the path, such as "must not be empty". */
  message: string;
}

const KINDS: Record<string, string> = {
  array: 'a list, as in [one, two]',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number, without quotes',
  object: 'a map of keys and values, indented below it',
  record: 'a map of names, indented below it',
  string: 'text. Put it in quotes',
};

/** Validates `input`, wording each mistake with its fix. Values are never quoted, since one may be a pasted secret. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): { value: z.output<Schema>; problems?: undefined } | { problems: Problem[] } {
  const result = schema.safeParse(input, { error: wordIssue });
  return result.success ? { value: result.data } : { problems: result.error.issues.flatMap(toProblems) };
}

export function formatPath(path: PropertyKey[]): string {
  return path
    .map((part, index) => (typeof part === 'number' ? `[${part}]` : `${index ? '.' : ''}${String(part)}`))
    .join('');
}

function wordIssue(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      if (issue.input === undefined) return 'is missing. Add it';
      if (issue.input === null) return 'is empty. Give it a value, or remove it';
      return `must be ${KINDS[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return wordChoice(issue.input, issue.values);
    case 'invalid_union': {
      const { discriminator, options } = issue as { discriminator?: string; options?: unknown[] };
      if (!discriminator || !options) return undefined;
      return wordChoice((issue.input as Record<string, unknown>)[discriminator], options);
    }
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      return issue.keys.map((key) => `is not a setting here. ${suggest(key, known)}`).join('\n');
    }
    case 'too_small':
      return issue.origin === 'number' ? `must be at least ${issue.minimum}` : 'must not be empty';
    case 'too_big':
      return `must be at most ${issue.maximum}`;
    default:
      return undefined;
  }
}

function wordChoice(input: unknown, choices: readonly unknown[]): string {
  return `${input === undefined ? 'is missing' : 'is not known'}. ${suggest(input, choices.map(String))}`;
}

function toProblems(issue: z.core.$ZodIssue): Problem[] {
  if (issue.code === 'invalid_key') return issue.issues.map(({ message }) => ({ path: issue.path, message }));
  if (issue.code !== 'unrecognized_keys') return [{ path: issue.path, message: issue.message }];
  const messages = issue.message.split('\n');
  return issue.keys.map((key, index) => ({ path: [...issue.path, key], message: messages[index] ?? issue.message }));
}
