import { type ColumnType, type Names, translateColumns } from '../../records/stored-tables/declaration.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';

/** The models' name for each column type. DuckDB and Spark both know these names. */
const MODEL_TYPES: Partial<Record<ColumnType, string>> = {
  text: 'text',
  integer: 'int',
  boolean: 'boolean',
  timestamptz: 'timestamp',
};

interface StoredInput {
  columns: Record<string, string>;
  /** The query for the rows that a slice needs. */
  query: string;
  /** The query for every row, which Spark needs. */
  whole: string;
}

/**
 * Declares some columns of a stored table as an input of the models. `from` is the SQL clause that picks a slice's
 * rows.
 */
export function storedInput(table: string, names: Names, from = table): StoredInput {
  const declared = TENANT_TABLES.find(({ name }) => name === table)?.columns ?? {};
  const columns = translateColumns(names, MODEL_TYPES, declared);
  const selected = Object.entries(columns).map(([name, type]) => (type === 'timestamp' ? `${name}::timestamp` : name));
  const select = `select ${selected.join(', ')} from`;
  return { columns, query: `${select} ${from}`, whole: `${select} ${table}` };
}
