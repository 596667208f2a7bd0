import type { VNode } from 'preact';
import type { Report } from '../../lib/intake/imports/report.ts';
import { assumptions } from '../../lib/intake/imports/wording.ts';
import { count, counted, money } from '../format.ts';
import { Figures } from '../parts/layout.tsx';
import { Table } from '../parts/table.tsx';
import { controlOf } from './import-controls.tsx';
import { GoTo, withFieldLabels } from './import-faults.tsx';

const SHOWN_REJECTS = 20;
const IGNORED = 'It is ignored:';
const SHOWN_NAMES = 5;

/** How the rows were read, in a preview and after the import. */
export function ImportReport({ report }: { report: Report }): VNode {
  const { counts, totals, spent = {}, warnings, mends, dry_run } = report;
  const sums = Object.entries(totals).map(([currency, total]): [string, string, string | false] => [
    `Counts as spent in ${currency}`,
    money(spent[currency], currency),
    spent[currency] !== total && `of ${money(total, currency)} ordered`,
  ]);
  return (
    <>
      <Figures
        figures={[
          ['Rows', count(counts.rows), counts.records !== counts.rows && `in ${counted(counts.records, 'record')}`],
          ['Accepted', count(counts.accepted)],
          ['Ignored', count(counts.ignored)],
          ['Rejected', count(counts.rejected)],
          ...sums,
        ]}
      />
      {Object.entries(warnings).map(([message, records]) => (
        <p key={message} class="notice warn">
          {message.startsWith(IGNORED)
            ? `${counted(records, 'record is', 'records are')} ignored:${message.slice(IGNORED.length)}`
            : `For ${counted(records, 'record')}: ${withFieldLabels(message)}`}
        </p>
      ))}
      {mends ? (
        <p class="notice good">
          It {dry_run ? 'would mend' : 'mends'} {counted(mends, 'record')} that an earlier import rejected.
        </p>
      ) : null}
      <div class="muted">
        {readingNotes(report).map((note) => (
          <p key={note}>{note}</p>
        ))}
      </div>
      <Rejects report={report} />
    </>
  );
}

function readingNotes({ files, skipped }: Report): string[] {
  const some = (names: string[]): string =>
    names.slice(0, SHOWN_NAMES).join(', ') +
    (names.length > SHOWN_NAMES ? ` and ${count(names.length - SHOWN_NAMES)} more` : '');
  const notes = [
    files.length > 1 && `${counted(files.length, 'file')}: ${some(files.map(({ file }) => file))}.`,
    skipped.length > 0 && `Skipped, as not data: ${some(skipped)}.`,
    ...files.flatMap((file) => {
      const { format, into, other_columns: others, other_columns_as: use } = file;
      return [
        `Read as ${format}, into the source ${into}. Where a cell does not say: ${assumptions(file).join(', ')}.`,
        others.length > 0 && `${use === 'unused' ? 'Not used' : `Kept as ${use}`}: ${others.join(', ')}.`,
      ];
    }),
  ];
  return [...new Set(notes.filter((note) => note !== false))];
}

function Rejects({ report: { rejects, counts, files, dry_run } }: { report: Report }): VNode | null {
  if (rejects.length === 0) return null;
  const controls = new Set(rejects.flatMap(({ fixes = [] }) => fixes.map(controlOf)));
  return (
    <div class="stack tight">
      <h3>Rejected rows</h3>
      <Table
        label="Rejected rows"
        rows={rejects.slice(0, SHOWN_REJECTS)}
        columns={[
          ['Line', ({ file, lines }) => `${files.length > 1 ? `${file}: ` : ''}${lines.join(', ')}`],
          ['Why', ({ message }) => withFieldLabels(message), 'wide'],
        ]}
      />
      <div class="row">
        {counts.rejected > SHOWN_REJECTS && (
          <span class="muted">And {count(counts.rejected - SHOWN_REJECTS)} more.</span>
        )}
        {dry_run && [...controls].map((control) => <GoTo key={control} control={control} />)}
      </div>
    </div>
  );
}
