import { text } from 'node:stream/consumers';
import { type Command, Option } from 'commander';
import type { QueryResult } from '../../../analytics/sql/query.ts';
import type { Login } from '../../../analytics/sql/roles.ts';
import { TributaryError } from '../../../core/errors.ts';
import { counted, table } from '../print.ts';
import { stackCommand } from '../stack-command.ts';

export function addSqlCommands(program: Command): void {
  stackCommand(
    program
      .command('sql [statement]')
      .description('run one select on the views of a tenant ("-" reads standard input)')
      .option('--limit <rows>', 'at most 50000', '1000')
      .option('--login', 'set and print a new password for a tool such as Power BI or Metabase'),
    async ({ api, args: [statement = ''], options: { limit, login } }): Promise<QueryResult | Login> => {
      if (Boolean(statement) === Boolean(login))
        throw new TributaryError('invalid_option', 'Give either a statement or --login.');
      if (login) return api('POST /sql/login');
      const sql = statement === '-' ? await text(process.stdin) : statement;
      return api('POST /sql', { body: { sql, limit: Number(limit) } });
    },
    (answer) => ('rows' in answer ? resultText(answer) : loginText(answer)),
  );

  stackCommand(
    program
      .command('export [table]')
      .description('write a view, or the members of a segment, to files or to a MySQL table')
      .option('--segment <name>', 'in place of a table')
      .addOption(
        new Option('--format <format>', 'mysql needs TRIBUTARY_MYSQL_URL')
          .choices(['csv', 'parquet', 'mysql'])
          .default('csv'),
      )
      .requiredOption('--to <name>', 'a new or empty folder, or the name of the MySQL table'),
    // Loaded on use, with DuckDB and the MySQL client.
    async (call) => (await import('../export.ts')).runExport(call),
    ({ rows, to }) => `Exported ${counted(rows, 'row')} to ${to}`,
  );
}

function resultText({ columns, rows, is_truncated }: QueryResult): string {
  const header = columns.map(({ name }) => name);
  const more = is_truncated ? ', and there are more. Raise --limit, or use: tributary export' : '';
  return `${table(header, rows)}\n${counted(rows.length, 'row')}${more}`;
}

function loginText(login: Login): string {
  return `${table(['setting', 'value'], Object.entries(login))}\nThe password is shown only now, and any earlier one has stopped working.`;
}
