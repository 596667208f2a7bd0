import type { Queryable } from '../db/database.ts';

/** Names one of a tenant's journals. `part` tells apart journals of the same kind, such as each destination's. */
export interface JournalRef {
  tenant: string;
  name: string;
  part?: string;
}

/** Where the database keeps the number of the last entry that it has applied. */
export interface PositionStore {
  read(db: Queryable, journal: JournalRef): Promise<{ entry: number | null }[]>;
  /** Left out if applying an entry already stores its number in a table. */
  save?(transaction: Queryable, journal: JournalRef, entry: number): Promise<unknown>;
}

/** For a journal that is applied to the schema `tributary`. */
export const SHARED: PositionStore = {
  read: (db, { tenant, name }) =>
    db.query('select entry from tributary.replay_positions where (tenant, journal) = ($1, $2)', [tenant, name]),
  save: (transaction, { tenant, name }, entry) =>
    transaction.query(
      'insert into tributary.replay_positions values ($1, $2, $3) on conflict (tenant, journal) do update set entry = $3',
      [tenant, name, entry],
    ),
};

/** For a journal that each generation of a tenant's tables replays for itself. The caller has entered the generation. */
export const IN_GENERATION: PositionStore = {
  read: (generation, { name }) => generation.query('select entry from journal_positions where journal = $1', [name]),
  save: (generation, { name }, entry) =>
    generation.query('insert into journal_positions values ($1, $2) on conflict (journal) do update set entry = $2', [
      name,
      entry,
    ]),
};

/** For a journal that release 0.1.0 gave a table of its own. That release may still run on the same database. */
export function inOwnTable(table: string): PositionStore {
  return {
    read: (db, { tenant }) => db.query(`select entry from tributary.${table} where tenant = $1`, [tenant]),
    save: (transaction, { tenant }, entry) =>
      transaction.query(
        `insert into tributary.${table} values ($1, $2) on conflict (tenant) do update set entry = $2`,
        [tenant, entry],
      ),
  };
}

/** For a journal whose every entry adds a row, with its `number`, to the table. */
export function highestIn(table: string, partColumn?: string): PositionStore {
  const highest = `select max(number) as entry from tributary.${table} where tenant = $1`;
  return {
    read: (db, { tenant, part }) =>
      partColumn ? db.query(`${highest} and ${partColumn} = $2`, [tenant, part]) : db.query(highest, [tenant]),
  };
}
