import type { ComponentChildren, VNode } from 'preact';
import type { Answer, AnyInput, Input, RouteName } from '../../lib/app/client/typed.ts';
import { pathTo } from '../api/request.ts';
import { type FetchOptions, useRoute } from '../api/use-answer.ts';
import { useCursors } from './paging.ts';
import { useStacking } from './stacking.ts';
import { Empty, Loaded } from './states.tsx';

export type Column<Row> = [heading: string, cell: (row: Row) => ComponentChildren, kind?: 'number' | 'wide'];

interface Shape<Row> {
  label: string;
  columns: Column<Row>[];
  empty?: VNode;
}

export function Table<Row>({ label, columns, rows, empty }: Shape<Row> & { rows: Row[] }): VNode {
  const table = useStacking(columns.length);
  if (rows.length === 0 && empty) return empty;
  return (
    <Scrolling label={label}>
      <table ref={table}>
        <thead>
          <tr>
            {columns.map(([heading, , kind]) => (
              <th key={heading} scope="col" class={kind}>
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index}>
              {columns.map(([heading, cell, kind]) => (
                <td key={heading} class={kind} data-heading={heading}>
                  {kind ? cell(row) : <div class="cell">{cell(row)}</div>}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scrolling>
  );
}

export function Scrolling({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll only what has the focus
    <figure class="scrolling" tabIndex={0} aria-label={label}>
      {children}
    </figure>
  );
}

/** A route that answers in pages, its input, and the key of the list in its answer. */
type ListRequest<Name extends RouteName, Key> = { route: Name; of: Key; limit?: number } & Input<Name> & FetchOptions;

type ItemOf<Name extends RouteName, Key extends keyof Answer<Name>> = Answer<Name>[Key] extends (infer Item)[]
  ? Item
  : never;

type AnyListRequest = { route: RouteName; of: string; limit?: number } & AnyInput & FetchOptions;
type Page = Record<string, unknown[]> & { next_cursor?: string };

/** Shows a list one page at a time, so that a long list costs no more than a short one. */
export function Paged<Name extends RouteName, Key extends keyof Answer<Name>>(
  props: ListRequest<Name, Key> & { children(rows: ItemOf<Name, Key>[]): ComponentChildren },
): VNode;
export function Paged(props: Parameters<typeof Pages>[0]): VNode {
  return <Pages {...props} />;
}

function Pages({
  route,
  of,
  limit = 25,
  query,
  children,
  ...input
}: AnyListRequest & { children(rows: unknown[]): ComponentChildren }): VNode {
  const [cursors, turn] = useCursors(of, pathTo(route, { params: input.params, query }));
  const asked = useRoute<Page>(route, { ...input, query: { ...query, limit, cursor: cursors.at(-1) } });
  return (
    <Loaded asked={asked}>
      {({ [of]: rows = [], next_cursor }) => (
        <>
          {rows.length === 0 && cursors.length > 0 ? <Empty title="Nothing is left on this page" /> : children(rows)}
          {(next_cursor || cursors.length > 0) && (
            <div class="pager">
              <span class="muted">Page {cursors.length + 1}</span>
              <button type="button" disabled={cursors.length === 0} onClick={() => turn(cursors.slice(0, -1))}>
                Previous
              </button>
              <button
                type="button"
                disabled={!next_cursor}
                onClick={() => asked.isStale || turn([...cursors, next_cursor ?? ''])}
              >
                Next
              </button>
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}

export function PagedTable<Name extends RouteName, Key extends keyof Answer<Name>>(
  props: ListRequest<Name, Key> & Shape<ItemOf<Name, Key>>,
): VNode;
export function PagedTable({ label, columns, empty, ...listing }: AnyListRequest & Shape<unknown>): VNode {
  return <Pages {...listing}>{(rows) => <Table {...{ label, columns, empty, rows }} />}</Pages>;
}
