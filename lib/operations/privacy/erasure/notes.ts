import type { Queryable } from '../../../platform/db/database.ts';
import { generationOf } from '../../../platform/db/tenants.ts';
import { splitNames } from '../../../records/stored-tables/declaration.ts';
import { SHARED_TABLES, TENANT_TABLES } from '../../../records/stored-tables/registry.ts';
import type { Mask } from './mask-facts.ts';

// Masks erased people in free text that no merge recomputes: operators' notes, vendors' answers, and errors that name a
// field.

const OF_TENANTS_AUDIENCES = 'audience in (select id from tributary.audiences where tenant = $1)';

export async function maskNotes(db: Queryable, tenant: string, mask: Mask): Promise<void> {
  for (const { name, owner, freeText } of SHARED_TABLES) {
    const where = owner === 'recipient' ? OF_TENANTS_AUDIENCES : 'tenant = $1';
    for (const column of splitNames(freeText))
      await maskColumn(db, `tributary.${name}`, column, mask, { where, values: [tenant] });
  }
  const generation = await generationOf(db, tenant);
  for (const { name, freeText } of TENANT_TABLES)
    for (const column of splitNames(freeText)) await maskColumn(db, `${generation}.${name}`, column, mask);
}

/** The distinct texts in the column that name an erased person, each with its masked form. */
export async function textsToMask(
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
  for (const texts of await textsToMask(db, table, column, mask, rows)) {
    const [before, after] = [`$${values.length + 1}`, `$${values.length + 2}`];
    await db.query(`update ${table} set ${column} = ${after} where ${column}::text = ${before} and ${where}`, [
      ...values,
      ...texts,
    ]);
  }
}
