import { type ColumnType, type Names, translateColumns } from '../../records/stored-tables/declaration.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';

/** DuckDB and Spark both know these names. */
const MODEL_TYPES: Partial<Record<ColumnType, string>> = {
  text: 'text',
  integer: 'int',
  boolean: 'boolean',
  timestamptz: 'timestamp',
};

interface StoredInput {
  columns: Record<string, string>;
  /** Gives the rows that a slice needs. */
  query: string;
  /** Gives every row, for Spark. */
  whole: string;
}

/** Some columns of a stored table as an input of the models. A slice takes its rows `from` this. */
export function storedInput(table: string, names: Names, from = table): StoredInput {
  const declared = TENANT_TABLES.find(({ name }) => name === table)?.columns ?? {};
  const columns = translateColumns(names, MODEL_TYPES, declared);
  const selected = Object.entries(columns).map(([name, type]) => (type === 'timestamp' ? `${name}::timestamp` : name));
  const select = `select ${selected.join(', ')} from`;
  return { columns, query: `${select} ${from}`, whole: `${select} ${table}` };
}
