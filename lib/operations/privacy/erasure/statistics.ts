import type { Database, Queryable } from '../../../platform/db/database.ts';
import { locks } from '../../../platform/db/locks.ts';
import { generationOf } from '../../../platform/db/tenants.ts';

/**
 * PostgreSQL keeps samples of each column's values for its planner, shows them in `pg_stats`, and would renew them only
 * once a tenth of the table had changed. This takes new samples of every table that has any.
 */
export async function renewStatistics(db: Database, tenant: string): Promise<void> {
  const tables = await db.query<{ name: string }>(
    `select distinct format('%I.%I', schemaname, tablename) as name from pg_stats join pg_tables using (schemaname, tablename)
     where schemaname in ('tributary', $1)
       and (most_common_vals is not null or histogram_bounds is not null or most_common_elems is not null)`,
    [await generationOf(db, tenant)],
  );
  for (const { name } of tables) {
    await db.locked(
      locks.statistics(),
      async (session) => {
        if ((await session.query(`select from ${name} limit 1`)).length > 0) await session.query(`analyze ${name}`);
        else await session.transaction(() => analyzeEmpty(session, name));
      },
      { isBrief: true },
    );
  }
}

/**
 * Clears an empty table's samples. ANALYZE leaves them as they were, and only a superuser may delete them. But ANALYZE
 * keeps no values from a table of a single row, so the table is given a row for the length of a transaction, unseen by
 * any other session.
 */
async function analyzeEmpty(transaction: Queryable, table: string): Promise<void> {
  const columns = await transaction.query<{ name: string; value: string }>(
    `select quote_ident(attname) as name, coalesce(
       -- A foreign key needs a row that is there, and a check a value that has passed it.
       (select format('(select min(%I) from %s)', parent.attname, confrelid::regclass)
        from pg_constraint join pg_attribute as parent on (parent.attrelid, parent.attnum) = (confrelid, confkey[1])
        where conrelid = own.attrelid and conkey = array[own.attnum] limit 1),
       format('%L::%s', coalesce(
         (select (coalesce(most_common_vals::text, histogram_bounds::text)::text[])[1] from pg_stats
          where (format('%I.%I', schemaname, tablename), pg_stats.attname) = ($1::text, own.attname)),
         case when typcategory = 'D' then 'epoch' when typcategory = 'A' then '{}' when typname = 'uuid' then md5('') else '0' end
       ), format_type(atttypid, atttypmod))) as value
     from pg_attribute as own join pg_type on pg_type.oid = atttypid
     where attrelid = $1::text::regclass and attnum > 0 and attnotnull and attgenerated = '' and not attisdropped`,
    [table],
  );
  const values = columns.map(({ name, value }) => `${value} as ${name}`);
  const [row] = await transaction.query<{ place: string }>(
    `insert into ${table} (${columns.map(({ name }) => name)}) overriding system value
     select * from (select ${values}) as made where made is not null on conflict do nothing returning ctid::text as place`,
  );
  await transaction.query(`analyze ${table}`);
  await transaction.query(`delete from ${table} where ctid = $1::tid`, [row?.place]);
}
