import type { Command } from 'commander';
import type { CapturedRow, Version } from '../../../records/tables/read.ts';
import { table } from '../print.ts';
import { moreText, paged, queryOf, stackCommand } from '../stack-command.ts';

interface Tables {
  tables: { name: string; rows: number; versions: number; gaps: number }[];
}

const pathOf = ([source = '', name]: string[]): string =>
  `/sources/${encodeURIComponent(source)}/tables${name ? `/${encodeURIComponent(name)}` : ''}`;

const cell = (value: unknown): unknown => (typeof value === 'object' && value !== null ? JSON.stringify(value) : value);

export function addTableCommands(program: Command): void {
  stackCommand(
    program.command('tables <source>').description("list a source's tables"),
    ({ untypedApi, args }) => untypedApi<Tables>('GET', pathOf(args)),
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
    ({ untypedApi, args, options }) =>
      untypedApi<{ rows: CapturedRow[]; next_cursor?: string }>('GET', pathOf(args) + queryOf(options)),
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
    ({ untypedApi, args, options }) =>
      untypedApi<{ versions: Version[]; next_cursor?: string }>(
        'GET',
        `${pathOf(args)}/history${queryOf({ key: args[2], ...options })}`,
      ),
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
