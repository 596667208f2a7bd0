import { z } from 'zod';
import { lookUp } from '../../core/values/look-up.ts';
import type { FileRow } from '../../platform/files/rows.ts';
import { RESTATED } from '../../records/facts/kinds.ts';
import { gateSettings } from '../../records/rules/gate-settings.ts';
import { factTables } from '../../records/rules/settings.ts';
import { intakeSettings } from '../intake-settings.ts';
import { eventKey, type Source } from '../source.ts';
import { withAddedColumns } from './added-columns.ts';
import { Cells } from './cells.ts';
import type { Reading } from './layout.ts';
import { LAYOUTS } from './layouts.ts';
import { fingerprint, fromRaw } from './record.ts';
import { isTotalRow } from './total-row.ts';

export const fileSettings = z.strictObject({
  type: z.literal('file'),
  gate: gateSettings,
  tables: factTables,
  batch: intakeSettings.batch,
});

export const file: Source<z.output<typeof fileSettings>> = {
  map(record, _settings, tenant) {
    const { received_at, position = received_at, headers, body } = record;
    const layout = lookUp(LAYOUTS, record.topic);
    if (!layout) return { ignored: 'unknown_topic' };
    const { reading: settled, rows, repeat } = fromRaw(record);
    const reading = withAddedColumns(layout, settled, rows);
    if (rows.length > 0 && rows.every((row) => isTotalRow(row, layout, reading.columns)))
      return { ignored: 'total_row' };
    const [first, ...others] = rows.map((row) => new Cells(row, reading));
    if (!first) return { ignored: 'no_change' };

    const rowId = (): string => `${fingerprint(withOccasion(first.row, reading))}-${repeat + 1}`;
    const facts = layout.map([first, ...others], { reading, tenant, received_at, rowId });
    if ('ignored' in facts) return facts;
    return {
      // Not the file or the line, so that a row is a duplicate in a later export too.
      key: eventKey(`${record.topic} ${repeat} ${headers.reading}`, body),
      source: reading.into,
      // "!" sorts before any webhook's tiebreak. Of two imports, the later wins.
      tiebreak: `${layout.isRestated ? RESTATED : '!'}${position}`,
      facts,
    };
  },
};

/** Rows that are alike in two days' logs are two events, so what and when are part of a row even as constants. */
function withOccasion(row: FileRow, { constants = {} }: Reading): FileRow {
  const occasion = ['event', 'timestamp', 'date'].map((field) => [`#${field}`, constants[field]]);
  return { ...row, cells: { ...row.cells, ...Object.fromEntries(occasion) } };
}
