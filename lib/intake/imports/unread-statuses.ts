import type { Fix } from '../../platform/files/fixes.ts';
import { type FileRow, unusable } from '../../platform/files/rows.ts';
import { cellText } from '../../sources/layouts/cells.ts';
import { usualStatus } from '../../sources/layouts/statuses.ts';
import type { ImportOptions } from './options.ts';
import type { LayoutMatch } from './recognise.ts';

const STATUS_HEADING = /status|statut|stat[eo]|estado|zustand/i;

export interface UnreadStatuses {
  see(row: FileRow): void;
  /** Refuses the file if no column is read as the status. Otherwise returns warnings, with their numbers of rows. */
  settle(): Record<string, number>;
}

/** Finds orders that would count as paid though a column that no field reads says otherwise. */
export function openUnreadStatuses(
  { layout, columns }: LayoutMatch,
  headings: string[],
  options: ImportOptions,
): UnreadStatuses {
  const isDecided = !layout.readsStatuses || options.map?.status === '' || options.constants?.status;
  const watched = isDecided
    ? []
    : headings.filter((one) => STATUS_HEADING.test(one) && !Object.values(columns).includes(one));
  const undone = new Map<string, number>();
  return {
    see({ cells }) {
      const isPaid = (column = ''): boolean => usualStatus(cellText(cells[column]) ?? '') === 'paid';
      for (const column of watched)
        if (!isPaid(column) && isPaid(columns.status)) undone.set(column, (undone.get(column) ?? 0) + 1);
    },

    settle() {
      const [column] = undone.keys();
      if (column && !columns.status) {
        const fixes = [column, ''].map((value): Fix => ({ option: 'map', field: 'status', value }));
        throw unusable(
          `has cancelled or refunded orders, if "${column}" is their status. Say whether it is`,
          'ambiguous_file',
          fixes,
        );
      }
      const warning = (other: string): string =>
        `"${other}" says cancelled, failed or refunded, and "${columns.status}", which is read as the status, does not.`;
      return Object.fromEntries([...undone].map(([other, rows]) => [warning(other), rows]));
    },
  };
}
