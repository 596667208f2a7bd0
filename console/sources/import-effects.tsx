import type { VNode } from 'preact';
import { effectNotes } from '../../lib/intake/imports/preview/effect-notes.ts';
import type { Changes } from '../../lib/intake/imports/preview/effects.ts';
import type { Report } from '../../lib/intake/imports/report.ts';
import { count, money } from '../format.ts';
import { type Column, Table } from '../parts/table.tsx';

type Row = [name: string, changes: Changes];

export function ImportEffects({ report: { effects, not_compared, replaces } }: { report: Report }): VNode | null {
  if (not_compared)
    return <p class="notice warn">It could not be compared with what is here already. {not_compared}</p>;
  if (!effects) return null;
  const { is_estimate, people, orders, events, spent_change } = effects;
  const column = (heading: string, change: keyof Changes): Column<Row> => [
    heading,
    ([, changes]) => `${is_estimate && changes[change] ? 'about ' : ''}${count(changes[change])}`,
    'number',
  ];
  const rows = Object.entries({ People: people, Orders: orders, Events: events });
  return (
    <div class="stack tight import-effects">
      <h3>What it would change</h3>
      {Boolean(replaces?.length) && (
        <p class="muted">Compared with your data as it is without the import that it replaces.</p>
      )}
      <Table<Row>
        label="What it would change"
        rows={rows.filter(([, changes]) => Object.values(changes).some(Boolean))}
        columns={[
          ['Kind', ([name]) => name],
          column('New', 'new'),
          column('Changed', 'changed'),
          column('Unchanged', 'unchanged'),
        ]}
      />
      {spent_change && Number(spent_change) !== 0 && (
        <p>
          All that people have spent would {spent_change.startsWith('-') ? 'fall' : 'rise'} by{' '}
          {money(spent_change.replace('-', ''))}.
        </p>
      )}
      {effectNotes(effects, count).map(({ text, examples = [], isWarning }) => (
        <div key={text} class={isWarning ? 'notice warn' : undefined}>
          <p>{text}</p>
          {examples.map((example) => (
            <small key={example}>{example}</small>
          ))}
        </div>
      ))}
    </div>
  );
}
