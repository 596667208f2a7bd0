// Builds text for DuckDB's statements. This file imports no DuckDB, so functions packaged without it may load it.

/** A string literal, for the places where DuckDB takes no parameter. */
export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** Column names and types as a DuckDB struct, for the `columns` option of `read_csv` and `read_json`. */
export function structOf(columns: Record<string, string>): string {
  return `{${Object.entries(columns)
    .map(([name, type]) => `${literal(name)}: ${literal(type)}`)
    .join(', ')}}`;
}

export function columnList(columns: Record<string, string>): string {
  return Object.entries(columns)
    .map(([name, type]) => `"${name}" ${type}`)
    .join(', ');
}
