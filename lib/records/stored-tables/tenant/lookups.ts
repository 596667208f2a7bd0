import { impersonal, type TenantTable } from '../declaration.ts';

/** What outside APIs were asked about people, and what they answered. */
export const LOOKUPS: Record<string, TenantTable> = {
  lookup_answers: {
    columns: { text: 'lookup key question', timestamptz: 'answered_at', jsonb: 'found' },
    filledBy: 'journal',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/journals.ts' },
    export: {
      query: `
        select lookup, key, found, answered_at from lookup_answers
        where (lookup, key) in (select lookup, key from lookup_uses where subject in (table own_subjects))`,
    },
  },
  lookup_uses: {
    columns: { text: 'lookup key subject' },
    filledBy: 'pipeline',
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: "Says which lookup_answers are the person's" },
  },
  lookup_queue: {
    columns: { text: 'lookup key last_error', integer: 'failures', timestamptz: 'retry_at failed_at' },
    filledBy: 'pipeline',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/journals.ts' },
    freeText: 'last_error',
    export: { nothing: 'Work to be done' },
  },
  lookup_pauses: {
    columns: { text: 'lookup', integer: 'failures', boolean: 'is_held', timestamptz: 'retry_at' },
    filledBy: 'job',
    rebuild: 'copy last',
    ...impersonal('When each API may be called again'),
  },
};
