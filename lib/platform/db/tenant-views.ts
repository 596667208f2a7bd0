import { type Queryable, quoteName } from './database.ts';
import { viewsOf } from './tenants.ts';

/** Makes the tenant's views show the tables and views of `schema`. */
export async function pointViewsAt(transaction: Queryable, tenant: string, schema: string): Promise<void> {
  await transaction.query(`create schema if not exists ${viewsOf(tenant)}`);
  const views = (await relationsIn(transaction, schema)).map(
    (name) => `create or replace view ${viewsOf(tenant)}.${name} as select * from ${schema}.${name}`,
  );
  await transaction.query(views.join(';'));
}

/** The quoted names of a generation's tables and views. */
export async function relationsIn(db: Queryable, schema: string): Promise<string[]> {
  const relations = await db.query<{ relname: string }>(
    "select relname from pg_class where relnamespace = $1::regnamespace and relkind in ('r', 'v') order by oid",
    [schema],
  );
  return relations.map(({ relname }) => quoteName(relname));
}
