import type { ComponentChildren, VNode } from 'preact';
import type { Preview } from '../../lib/intake/imports/open-preview.ts';
import { detailName } from '../../lib/intake/imports/preview/effect-notes.ts';
import { linesOf, statusOf, valueText } from '../../lib/intake/imports/wording.ts';
import { date, dateTime, MISSING, money, words } from '../format.ts';
import { type Column, Table } from '../parts/table.tsx';

/** The first records, as the rest of the console will show them. */
export function ImportLooks({ preview: { people, orders, events } }: { preview: Preview }): VNode {
  return (
    <>
      <Looks
        title="The first orders"
        rows={orders}
        columns={[
          ['Order', ({ id }) => id ?? 'No ID'],
          ['Buyer', ({ buyer }) => buyer],
          ['Placed', ({ placed_at }) => dateTime(placed_at)],
          ['Status', (order) => words(statusOf(order) ?? '')],
          ['Lines', (order) => list(linesOf(order, (price) => money(price, order.currency))), 'wide'],
          ['Total', ({ total, currency }) => money(total, currency), 'number'],
          ['Counts as spent', ({ spent, currency }) => money(spent, currency), 'number'],
        ]}
      />
      <Looks
        title="The first events"
        rows={events}
        columns={[
          ['Event', ({ name }) => name],
          ['Person', ({ person }) => person],
          ['Time', ({ occurred_at }) => dateTime(occurred_at)],
          ['Properties', ({ properties }) => pairs(properties, String), 'wide'],
        ]}
      />
      <Looks
        title="The first people"
        rows={people}
        columns={[
          ['Name', ({ name }) => name],
          ['Email', ({ email }) => email],
          ['Phone', ({ phone }) => phone],
          ['IDs', ({ ids }) => pairs(ids)],
          ['Consent', ({ consent }) => pairs(consent)],
          ['Traits', ({ traits }) => pairs(traits), 'wide'],
        ]}
      />
    </>
  );
}

/** A titled table, without the columns that no row fills. */
function Looks<Row>({ title, rows, columns }: { title: string; rows: Row[]; columns: Column<Row>[] }): VNode | null {
  if (rows.length === 0) return null;
  const filled = columns
    .filter(([, cell]) => rows.some(cell))
    .map(([heading, cell, kind]): Column<Row> => [heading, (row) => cell(row) || MISSING, kind]);
  return (
    <div class="stack tight">
      <h3>{title}</h3>
      <Table label={title} rows={rows} columns={filled} />
    </div>
  );
}

/** Lists values with their titles. An event's property keeps its exact name, by which settings and rules know it. */
function pairs(values: object, titleOf = (name: string) => words(detailName(name))): ComponentChildren {
  const time = (text: string): string => (text.includes('T') ? dateTime(text) : date(text));
  return list(Object.entries(values).map(([name, value]) => `${titleOf(name)}: ${valueText(value, time)}`));
}

function list(items: string[]): ComponentChildren {
  return (
    items.length > 0 && (
      <ul class="import-items">
        {items.map((item, index) => (
          <li key={index}>{item}</li>
        ))}
      </ul>
    )
  );
}
