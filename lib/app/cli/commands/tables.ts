import type { Command } from 'commander';
import { table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';

const cell = (value: unknown): unknown => (typeof value === 'object' && value !== null ? JSON.stringify(value) : value);

export function addTableCommands(program: Command): void {
  stackCommand(
    program.command('tables <source>').description("list a source's tables"),
    ({ api, args: [source = ''] }) => api('GET /sources/{source}/tables', { params: { source } }),
    ({ tables }) =>
      table(
        ['table', 'rows', 'versions', 'gaps'],
        tables.map(({ name, rows, versions, gaps }) => [name, rows, versions, gaps]),
      ),
  );

  stackCommand(
    paged(program.command('rows <source> <table>'))
      .description("list a table's rows, as they are or as they were")
      .option('--key <key>')
      .option('--as-of <time>', 'such as 2026-01-31T09:30:00Z'),
    ({ api, query, args: [source = '', name = ''] }) =>
      api('GET /sources/{source}/tables/{table}', { params: { source, table: name }, query }),
    ({ rows, next_cursor }) => {
      const columns = [...new Set(rows.flatMap(({ data }) => Object.keys(data)))];
      const cells = rows.map(({ key, data, has_gap }) => [
        has_gap ? `${key} (gap)` : key,
        ...columns.map((column) => cell(data[column])),
      ]);
      return rows.length === 0 ? 'No row matches.' : table(['key', ...columns], cells) + moreText(next_cursor);
    },
  );

  stackCommand(
    paged(program.command('history <source> <table> <key>')).description('list the versions of one row'),
    ({ api, query, args: [source = '', name = '', key] }) =>
      api('GET /sources/{source}/tables/{table}/history', {
        params: { source, table: name },
        query: { key, ...query },
      }),
    ({ versions, next_cursor }) => {
      const cells = versions.map(({ valid_from, change_type, changed_fields, data }) => {
        const shown = change_type === 'INSERT' ? Object.keys(data) : changed_fields;
        return [valid_from, change_type, shown.map((column) => `${column}=${cell(data[column] ?? null)}`).join(' ')];
      });
      return versions.length === 0
        ? 'No row has had this key.'
        : table(['from', 'change', 'values'], cells) + moreText(next_cursor);
    },
  );
}
