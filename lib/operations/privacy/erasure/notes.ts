import type { Queryable } from '../../../platform/db/database.ts';
import { generationOf } from '../../../platform/db/tenants.ts';
import type { Mask } from './mask-facts.ts';

// Free text that no merge works out again: what operators wrote, what vendors answered, and errors that name a field.

const OF_TENANT: Record<string, string[]> = {
  alerts: ['message'],
  destination_states: ['last_error', 'last_test', 'audience_faults'],
  extractions: ['error'],
  imports: ['file', 'options', 'report', 'error'],
  rebuilds: ['error'],
  runs: ['error'],
  syncs: ['error', 'refusal'],
};

const OF_GENERATION: Record<string, string[]> = {
  dead_letters: ['rule', 'reason'],
  decisions: ['note', 'match'],
  files: ['last_error'],
  lookup_queue: ['last_error'],
  schema_shapes: ['fields'],
  schema_versions: ['fields', 'changes'],
};

export async function maskNotes(db: Queryable, tenant: string, mask: Mask): Promise<void> {
  const [generation, ofTenant] = [await generationOf(db, tenant), { where: 'tenant = $1', values: [tenant] }];
  for (const [table, columns] of Object.entries(OF_TENANT))
    for (const column of columns) await maskColumn(db, `tributary.${table}`, column, mask, ofTenant);
  for (const [table, columns] of Object.entries(OF_GENERATION))
    for (const column of columns) await maskColumn(db, `${generation}.${table}`, column, mask);
  const where = 'audience in (select id from tributary.audiences where tenant = $1)';
  await maskColumn(db, 'tributary.rejections', 'reason', mask, { where, values: [tenant] });
}

/** The different texts in the column that name them, each with its masked form. */
export async function namingTexts(
  db: Queryable,
  table: string,
  column: string,
  mask: Mask,
  { where, values }: Rows = ALL,
): Promise<[text: string, masked: string][]> {
  const rows = await db.query<{ text: string }>(
    `select distinct ${column}::text as text from ${table} where ${column} is not null and ${where}`,
    values,
  );
  return rows.map(({ text }): [string, string] => [text, mask(text)]).filter(([text, masked]) => text !== masked);
}

interface Rows {
  where: string;
  values: unknown[];
}

const ALL: Rows = { where: 'true', values: [] };

export async function maskColumn(db: Queryable, table: string, column: string, mask: Mask, rows = ALL): Promise<void> {
  const { where, values } = rows;
  for (const texts of await namingTexts(db, table, column, mask, rows)) {
    const [before, after] = [`$${values.length + 1}`, `$${values.length + 2}`];
    await db.query(`update ${table} set ${column} = ${after} where ${column}::text = ${before} and ${where}`, [
      ...values,
      ...texts,
    ]);
  }
}
