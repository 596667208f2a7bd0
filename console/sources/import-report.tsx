import type { VNode } from 'preact';
import type { Report } from '../../lib/imports/report.ts';
import { count, counted, money, text, words } from '../format.ts';
import { Figures } from '../parts/layout.tsx';
import { type Column, Table } from '../parts/table.tsx';

export function ImportReport({
  report: { counts, totals, warnings, rejects, samples, files },
}: {
  report: Report;
}): VNode {
  const sums = Object.entries(totals).map(([currency, total]): [string, string] => [
    `Total in ${currency}`,
    money(total, currency),
  ]);
  const fields = [...new Set(samples.flatMap(Object.keys))];
  return (
    <>
      <Figures
        figures={[
          ['Rows', count(counts.rows)],
          ['Accepted', count(counts.accepted)],
          ['Ignored', count(counts.ignored)],
          ['Rejected', count(counts.rejected)],
          ...sums,
        ]}
      />
      {Object.entries(warnings).map(([message, records]) => (
        <p key={message} class="notice warn">
          For {counted(records, 'record')}: {message}
        </p>
      ))}
      {files
        .filter(({ other_columns }) => other_columns.length > 0)
        .map(({ file, other_columns, other_columns_as: use }) => (
          <p key={file} class="muted">
            {use === 'unused' ? 'Not used' : `Kept as ${use}`}: {other_columns.join(', ')}
          </p>
        ))}
      {samples.length > 0 && (
        <Table
          label="The first records, as they would be loaded"
          rows={samples}
          columns={fields.map(
            (field): Column<Record<string, unknown>> => [words(field), (sample) => text(sample[field])],
          )}
        />
      )}
      {rejects.length > 0 && (
        <Table
          label="Rejected rows"
          rows={rejects}
          columns={[
            ['Rejected line', ({ file, lines }) => `${files.length > 1 ? `${file}: ` : ''}${lines.join(', ')}`],
            ['Why', ({ message }) => message, 'wide'],
          ]}
        />
      )}
    </>
  );
}
