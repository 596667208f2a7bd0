import { type Command, Option } from 'commander';
import { z } from 'zod';
import { REPORTS, type Report, type ReportAnswer, type ReportName } from '../../../analytics/reports/index.ts';
import { WITH_RULES } from '../../../analytics/reports/with-rules.ts';
import { csvRow } from '../../../core/values/csv.ts';
import type { Client } from '../../client/typed.ts';
import { type CommandCall, stackCommand } from '../stack-command.ts';
import { LAYOUTS } from '../text/reports.ts';

const READERS: { [Name in ReportName]: (api: Client, query: CommandCall['query']) => Promise<ReportAnswer<Name>> } = {
  sales: (api, query) => api('GET /reports/sales', { query }),
  products: (api, query) => api('GET /reports/products', { query }),
  subscriptions: (api, query) => api('GET /reports/subscriptions', { query }),
  cohorts: (api, query) => api('GET /reports/cohorts', { query }),
  rfm: (api, query) => api('GET /reports/rfm', { query }),
  intake: (api, query) => api('GET /reports/intake', { query }),
};

export function addReportCommands(program: Command): void {
  const reports = program.command('reports').description('sales, products, subscriptions, cohorts, rfm and intake');
  for (const name of Object.keys(REPORTS) as ReportName[]) addReport(reports.command(name), name);
}

function addReport<Name extends ReportName>(command: Command, name: Name): void {
  const { summary, query }: Report = REPORTS[name];
  const { rows, text } = LAYOUTS[name];
  command.description(summary);
  for (const [option, schema] of Object.entries(query.shape)) {
    const fallback = schema instanceof z.ZodDefault ? ` (default: ${schema.def.defaultValue})` : '';
    command.option(`--${option} <value>`, schema.description + fallback);
  }
  if (name in WITH_RULES) {
    command.addOption(new Option('--rules', 'with --json, give the rule behind each count of people').conflicts('csv'));
  }
  stackCommand(
    command.addOption(new Option('--csv', 'print every figure as CSV').conflicts('json')),
    ({ api, query: { csv: _csv, ...query } }) => READERS[name](api, query),
    (answer) => (command.opts().csv ? csvOf(rows(answer)) : text(answer)),
  );
}

function csvOf(rows: object[]): string {
  return [Object.keys(rows[0] ?? {}), ...rows.map(Object.values)].map(csvRow).join('\n');
}
