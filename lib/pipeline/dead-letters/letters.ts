import { z } from 'zod';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { faultSchema } from '../../records/clean-format.ts';

/** A quarantined record. */
export const deadLetterSchema = z
  .object({
    ...faultSchema.shape,
    id: z.string(),
    source: z.string(),
    record_id: z.string().nullable().describe('Null if the line is no envelope'),
    raw_key: z.string(),
    line: z.int(),
    is_withheld: z
      .boolean()
      .describe('Held by a `unique` or `references` rule, so that a later record may clear it with no replay'),
  })
  .meta({ id: 'DeadLetter' });
export type DeadLetter = z.output<typeof deadLetterSchema>;

export interface LetterFilter {
  ids?: string[];
  source?: string;
  error_type?: string;
  rule?: string;
}

/**
 * SQL for a dead letter's id, in a query that has `files.key` and a column `line`. The id depends on nothing else, so
 * it survives replays and even the loss of the database.
 */
export const LETTER_ID = `left(md5(files.key || ':' || line), 16) collate "C"`;

/** The query for the dead letters that match a filter, withheld records included. It takes the parameters $1 to $4. */
export function matchingLetters(
  tenant: string,
  { ids, source, error_type, rule }: LetterFilter,
): { sql: string; values: unknown[] } {
  const views = viewsOf(tenant);
  // A record that breaks several rules is listed under the first of them, which is also how the accounts count it.
  const sql = `
    select * from (
      select letters.id, source, record_id, error_type, rule, reason, failed_at, letters.attempts,
        key as raw_key, line, false as is_withheld, file_id
      from ${views}.dead_letters as letters join ${views}.files on files.id = file_id
      union all
      select ${LETTER_ID}, files.source, record_id collate "default", 'rule_failed', rule,
        case kind when 'unique' then 'Another row has this value, and had it first.' else 'The row that it refers to has not arrived.' end,
        coalesce(replayed_at, loaded_at), 1 + replayed, key, line, true, file_id
      from (
        select distinct on (record_id) record_id, rule, kind from ${views}.violations
        where severity = 'error' order by record_id, rule collate "C") as withheld
      join ${views}.records using (record_id)
      join ${views}.files on files.id = file_id,
      lateral (
        select count(outcome)::int as replayed, max(finished_at) as replayed_at
        from ${views}.replay_lines as past join ${views}.replays on number = replay
        where (past.file_id, past.line) = (records.file_id, records.line)) as tries
    ) as letters
    where ($1::text[] is null or id = any($1)) and source = coalesce($2, source)
      and error_type = coalesce($3, error_type) and rule = coalesce($4, rule)`;
  return { sql, values: [ids, source, error_type, rule] };
}

/** A page of dead letters, in the order that their files arrived. */
export function findLetters(
  db: Queryable,
  tenant: string,
  { after = [0, 0], limit, ...filter }: LetterFilter & { after?: [file_id: number, line: number]; limit: number },
): Promise<(DeadLetter & { file_id: number })[]> {
  const { sql, values } = matchingLetters(tenant, filter);
  return db.query(`${sql} and (file_id, line) > ($5::bigint, $6::bigint) order by file_id, line limit $7`, [
    ...values,
    ...after,
    limit,
  ]);
}
