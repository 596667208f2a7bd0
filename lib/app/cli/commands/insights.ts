import type { Command } from 'commander';
import { stringify } from 'yaml';
import type { ModelAnswer } from '../../../activation/insights/ask.ts';
import type { Draft } from '../../../activation/insights/draft-segment.ts';
import type { Overview } from '../../../activation/insights/overview.ts';
import { counted, printable, table } from '../print.ts';
import { stackCommand } from '../stack-command.ts';
import { missingRatesText } from '../text/reports.ts';
import { previewText } from '../text/segments.ts';

export function addInsightCommands(program: Command): void {
  stackCommand(
    program
      .command('insights')
      .description('find anomalies in the main figures, and recommend audiences')
      .option('--as-of <date>', 'look for anomalies in the week up to this day (default: today)')
      .option('--segment <name>', 'only the people who are in this segment now')
      .option('--rules', 'with --json, count the people behind each anomaly, and give their rule'),
    ({ api, query }) => api('GET /insights', { query }),
    (overview) => `${anomaliesText(overview)}\n\n${audiencesText(overview)}`,
  );

  stackCommand(
    program.command('ask <question...>').description('answer a question from the reports (needs a model)'),
    ({ api, args }) => api('POST /insights/ask', { body: { question: args.join(' ') } }),
    answerText,
  );

  stackCommand(
    program
      .command('draft-segment <request...>')
      .description('turn plain language into a rule, and preview it without saving (needs a model)'),
    ({ api, args }) => api('POST /insights/draft-segment', { body: { request: args.join(' ') } }),
    draftText,
  );
}

const percent = (share: number): string => `${Math.round(share * 100)}%`;
const printableLines = (text: string): string => text.split('\n').map(printable).join('\n');

function anomaliesText({ checked, note, anomalies, skipped_segments, orders_missing_rate }: Overview): string {
  if (!checked) return String(note);
  if (anomalies.length === 0) return `Nothing was unusual from ${checked.from} to ${checked.to}.`;
  const lines = anomalies.flatMap(({ summary, products, segments }) => [
    summary,
    ...[
      ...products.map((part) => ({ ...part, name: `Product ${part.title ?? part.product}` })),
      ...segments.map((part) => ({ ...part, name: `Segment ${part.segment}`, figure: '' })),
    ].map(({ name, figure, actual, expected, share_of_change }) => {
      const amount = figure === 'units' ? counted(Number(actual), 'unit') : actual;
      const share =
        Math.round(share_of_change * 100) > 100
          ? `more than the whole change${figure === 'units' ? ' in units' : ''}, since the rest moved the other way`
          : `${percent(share_of_change)} of the change`;
      return `  ${printable(name)}: ${amount} against ${expected}, which is ${share}`;
    }),
  ]);
  return [
    ...lines,
    ...skippedText('look into the segments', skipped_segments),
    ...missingRatesText(orders_missing_rate),
  ].join('\n');
}

function audiencesText({ audiences, skipped_audiences }: Overview): string {
  const rows = audiences.map(({ name, count, total_spent, lifetime_value, currency, action }) => {
    const predicted = lifetime_value === null ? '-' : `${lifetime_value} ${currency}`;
    return [name, count, `${total_spent} ${currency}`, predicted, action];
  });
  const listed = `Recommended audiences (--json has their rules):\n${table(['audience', 'people', 'spent', 'predicted', 'next step'], rows)}`;
  return [rows.length > 0 ? listed : 'No audience to recommend.', ...skippedText('count', skipped_audiences)].join(
    '\n',
  );
}

function skippedText(work: string, names: string[]): string[] {
  return names.length > 0 ? [`There was no time to ${work} ${names.join(', ')}.`] : [];
}

function answerText({ answer, figures, unverified_numbers }: ModelAnswer): string {
  const sources = figures.map(({ report, query }) => {
    const settings = Object.entries(query).map(([name, value]) => `${name} ${value}`);
    return `  ${printable([report, ...settings].join(', '))}`;
  });
  return [
    printableLines(answer),
    '',
    sources.length > 0 ? 'From these reports (--json has their figures):' : 'The model read no report for this.',
    ...sources,
    ...(unverified_numbers.length > 0 ? [`In no report, so check them: ${unverified_numbers.join('; ')}`] : []),
  ].join('\n');
}

/**
 * The draft as a file that `segments create` takes. Sample people are shown only on a terminal, so that they do not end
 * up in a file.
 */
function draftText({ description, where, preview }: Draft): string {
  const shown = preview && { ...preview, sample: process.stdout.isTTY ? preview.sample : [] };
  const notes = [
    shown ? previewText(shown) : 'The preview took too long.',
    'Nothing was saved. To keep it, write this to a file and run: tributary segments create NAME FILE',
  ];
  return `${printableLines(stringify({ description, where }, { lineWidth: 0 }))}\n${notes.join('\n').replace(/^/gm, '# ')}`;
}
