import { z } from 'zod';
import { lookUp } from '../../core/values/look-up.ts';
import type { FileRow } from '../../platform/files/rows.ts';
import { RESTATED } from '../../records/facts/kinds.ts';
import { gateSettings } from '../../records/rules/gate-settings.ts';
import { factTables } from '../../records/rules/settings.ts';
import type { Source } from '../definition.ts';
import { intakeSettings } from '../intake-settings.ts';
import { Cells } from '../layouts/cells.ts';
import type { FileReading, Layout } from '../layouts/layout.ts';
import { eventKey, type Mapped, type RawRecord, type TenantSettings } from '../source.ts';
import { withAddedColumns } from './added-columns.ts';
import { fingerprint, fromRaw } from './record.ts';
import { isTotalRow } from './total-row.ts';

const fileSettings = z.strictObject({
  type: z.literal('file'),
  gate: gateSettings,
  tables: factTables,
  batch: intakeSettings.batch,
});

export function fileSource(layouts: Record<string, Layout>): Source<z.output<typeof fileSettings>> {
  return {
    title: 'File',
    settings: fileSettings,
    wayIn: 'import',
    // Each imported file has columns of its own, so there is nothing to drift from.
    drift: 'none',
    steps: () => [],
    map: (record, _settings, tenant) => mapRows(record, layouts, tenant),
  };
}

function mapRows(record: RawRecord, layouts: Record<string, Layout>, tenant: TenantSettings): Mapped {
  const { received_at, position = received_at, headers, body } = record;
  const layout = lookUp(layouts, record.topic);
  if (!layout) return { ignored: 'unknown_topic' };
  const { reading: settled, rows, repeat } = fromRaw(record);
  const reading = withAddedColumns(layout, settled, rows);
  if (rows.length > 0 && rows.every((row) => isTotalRow(row, layout, reading.columns))) return { ignored: 'total_row' };
  const [first, ...others] = rows.map((row) => new Cells(row, reading));
  if (!first) return { ignored: 'no_change' };

  const rowId = (): string => `${fingerprint(withOccasion(first.row, reading))}-${repeat + 1}`;
  const facts = layout.map([first, ...others], { reading, tenant, received_at, rowId });
  if ('ignored' in facts) return facts;
  return {
    // The key leaves out the file and the line, so that the same row in a later export is a duplicate.
    key: eventKey(`${record.topic} ${repeat} ${headers.reading}`, body),
    source: reading.into,
    // "!" sorts before any webhook's tiebreak. Of two imports, the later wins.
    tiebreak: `${layout.isRestated ? RESTATED : '!'}${position}`,
    facts,
  };
}

/** Adds a file's constant event name and date to a row, since equal rows in two days' logs are two events. */
function withOccasion(row: FileRow, { constants = {} }: FileReading): FileRow {
  const occasion = ['event', 'timestamp', 'date'].map((field) => [`#${field}`, constants[field]]);
  return { ...row, cells: { ...row.cells, ...Object.fromEntries(occasion) } };
}
