import type { Command } from 'commander';
import type { NamedProfile } from '../../../analytics/engagement/reading.ts';
import { nameOf, table } from '../print.ts';
import { type CommandCall, moreText, paged, stackCommand } from '../stack-command.ts';
import { engagementText, searchesText, trendsText } from '../text/engagement.ts';

export function addEngagementCommands(program: Command): void {
  const engagement = program.command('engagement').description('show how much people use your product, and for what');
  summaryCommand(
    summaryOf(engagement).description('count people by group, activity level and category'),
    ({ api, query }) => api('GET /engagement', { query }),
    engagementText,
  );
  listCommand(
    engagement
      .command('profiles')
      .description("list each active person's engagement")
      .option('--group <group>', 'such as vip or need_attention')
      .option('--level <level>', 'from very_low to very_high')
      .option('--favourite-category <category>'),
    ({ api, query }: CommandCall) => api('GET /engagement/profiles', { query }),
    ['group', 'level', 'active_days', 'devices', 'total_duration', 'favourite_category', 'taste'],
  );

  const searches = program.command('searches').description('show what people search for, and how that changes');
  summaryCommand(
    ofMonth(summaryOf(searches)).description("rank a month's top keywords"),
    ({ api, query }) => api('GET /searches', { query }),
    searchesText,
  );
  listCommand(
    ofMonth(searches.command('profiles'))
      .description("list each person's top keyword of a month")
      .option('--keyword <keyword>')
      .option('--category <category>'),
    ({ api, query }: CommandCall) => api('GET /searches/profiles', { query }),
    ['month', 'keyword', 'category', 'searches'],
  );

  const trends = searches.command('trends').description('compare two months');
  summaryCommand(
    ofMonths(summaryOf(trends)).description('count the transitions between categories'),
    ({ api, query }) => api('GET /searches/trends', { query }),
    trendsText,
  );
  listCommand(
    ofMonths(trends.command('profiles'))
      .description("list each person's transition")
      .option('--trend <trend>', 'changed, unchanged or unknown')
      .option('--from-category <category>')
      .option('--to-category <category>'),
    ({ api, query }: CommandCall) => api('GET /searches/trends/profiles', { query }),
    ['from_keyword', 'to_keyword', 'trend', 'transition'],
  );
}

function summaryOf(parent: Command): Command {
  parent.addHelpText(
    'after',
    '\nWith no command, it runs summary, and takes its options, such as --json and --tenant.',
  );
  return parent.command('summary', { isDefault: true });
}

function ofMonth(command: Command): Command {
  return command.option('--month <month>', 'such as 2026-06 (default: the latest)');
}

function ofMonths(command: Command): Command {
  return command
    .option('--from <month>', 'such as 2026-06 (default: the month before --to)')
    .option('--to <month>', 'a later month (default: the latest)');
}

function summaryCommand<Summary>(
  command: Command,
  run: (call: CommandCall) => Promise<Summary>,
  toText: (summary: Summary) => string,
): void {
  stackCommand(
    command
      .option('--segment <name>', 'count only its members')
      .option('--top <count>', 'rows of each ranking, up to 1000 (default: 100)'),
    run,
    toText,
  );
}

function listCommand<Row extends NamedProfile>(
  command: Command,
  run: (call: CommandCall) => Promise<{ profiles: Row[]; next_cursor?: string }>,
  columns: (keyof Row & string)[],
): void {
  stackCommand(paged(command.option('--segment <name>', 'list only its members')), run, ({ profiles, next_cursor }) =>
    profiles.length === 0
      ? 'No profile matches.'
      : table(
          ['id', 'name', ...columns.map((column) => column.replaceAll('_', ' '))],
          profiles.map((row) => [
            row.profile_id,
            nameOf(row),
            ...columns.map((column) => [row[column]].flat().join(', ')),
          ]),
        ) + moreText(next_cursor),
  );
}
