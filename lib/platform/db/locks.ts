/** The name of a PostgreSQL advisory lock. Only `locks` can make such a name, so that list is complete. */
export type Lock = string & { readonly brand: 'Lock' };

function lock(...words: (string | number)[]): Lock {
  return words.join(' ') as Lock;
}

/**
 * Every advisory lock, in the order in which they may be taken: work that holds a lock may wait only for one further down.
 * Two releases share the database during a deploy, so a lock's name never changes.
 */
export const locks = {
  /** A place in a pool of background functions, on an account whose Lambda quota is low. */
  slot: (pool: string, number: number) => lock('slot', pool, number),

  // Long jobs, of which only one invocation runs at a time.

  /** The steps of a tenant's erasures. */
  erase: (tenant: string) => lock('erase', tenant),
  /** A source's extraction, and the saved state of its tap. */
  extract: (tenant: string, source: string) => lock('extract', tenant, source),
  /** The steps of a tenant's rebuild, and the generations that are not in use. */
  rebuild: (tenant: string) => lock('rebuild', tenant),
  /** The import or preview of one uploaded file. */
  import: (id: string) => lock('import', id),
  /** The snapshot for one export. */
  export: (id: string) => lock('export', id),
  /** The fitting and scoring of a tenant's predictions. */
  predict: (tenant: string) => lock('predict', tenant),
  /** The calls to a tenant's lookup APIs, and the journal of their answers. */
  lookups: (tenant: string) => lock('lookups', tenant),
  /** The evaluation and sending of a tenant's alerts. */
  alerts: (tenant: string) => lock('alerts', tenant),
  /** The files of one table in the lake. */
  lake: (tenant: string, table: string) => lock('lake', tenant, table),
  /** The Spark runs that write a tenant's Iceberg or Delta tables. */
  sparkTables: (tenant: string) => lock('spark tables', tenant),
  /** A scan of a dead-letter queue, which hides the messages that it reads from any other scan. */
  deadLetterQueue: (queue: string) => lock('dead-letter queue', queue),
  /** A destination's syncs, and its journal. */
  destination: (tenant: string, destination: string) => lock('destination', tenant, destination),
  /** The forecast of a destination's next sync, which must not wait for a sync that is running. */
  dryRun: (tenant: string, destination: string) => lock('dry run', tenant, destination),

  // The tables.

  /** The adoption of a database that was restored from a snapshot. */
  snapshot: () => lock('snapshot'),
  /** The decision to start a rebuild or an erasure, since neither may start while the other rewrites the tables. */
  rebuildRequest: (tenant: string) => lock('rebuild request', tenant),
  /** Any change of the schema. */
  migrate: () => lock('migrate'),
  /** The derived tables of a tenant or of a rebuild's lane. A tenant's lock also guards its identity journal. */
  writer: (tenantOrLane: string) => lock('writer', tenantOrLane),
  /** A raw file and its clean file. */
  clean: (rawKey: string) => lock('clean', rawKey),

  // Short changes.

  /** A page of a tenant's emails, so that the frequency cap counts what all of its destinations have sent. */
  messages: (tenant: string) => lock('messages', tenant),
  /** The approval of removals that a destination's brake is holding back. */
  approval: (tenant: string, destination: string) => lock('approval', tenant, destination),
  /** A tenant's suppression list, and its journal. */
  suppressions: (tenant: string) => lock('suppressions', tenant),
  /** All that a tenant has saved through the API, and its journal. */
  saved: (tenant: string) => lock('saved', tenant),
  /** The journal of the sources that a tenant has had. */
  sources: (tenant: string) => lock('sources', tenant),
  /** The journal of the currencies and countries that a tenant has had. */
  locales: (tenant: string) => lock('locales', tenant),
  /** The versions of the schemas that a source's records have shown. */
  schemas: (tenant: string, source: string) => lock('schemas', tenant, source),
  /** The renewal of PostgreSQL's samples of a table after an erasure. */
  statistics: () => lock('statistics'),
};
