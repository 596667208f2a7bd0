import type { Queryable } from './database.ts';

/** Updates and returns the rows of a shared table that match `where`. A list in `where` matches any of its values. */
export function updateRows<Row extends object>(
  db: Queryable,
  table: string,
  where: { [Column in keyof Row]?: Row[Column] | Row[Column][] },
  changes: Partial<Row>,
): Promise<Row[]> {
  const sets = Object.keys(changes).map((column, at) => `${column} = $${at + 1}`);
  const tests = Object.keys(where).map((column, at) => `${column} = any($${sets.length + at + 1})`);
  return db.query<Row>(`update tributary.${table} set ${sets} where ${tests.join(' and ')} returning *`, [
    ...Object.values(changes),
    ...Object.values(where).map((value) => [value].flat()),
  ]);
}
