import { TributaryError } from '../../core/errors.ts';
import type { FileRow } from '../../platform/files/rows.ts';
import { type FileRecord, fingerprint } from '../../sources/file/record.ts';
import { isTotalRow } from '../../sources/file/total-row.ts';
import { codeText } from '../../sources/layouts/cells.ts';
import { openGatherer } from './gather.ts';
import { withMarks } from './other-numbers.ts';
import type { FilePlan } from './plan.ts';
import { choiceKeeper } from './values.ts';

/** A row, with the index of its file's plan. */
type Gathered = FileRow & { plan: number };

/** The records of the files. An order's rows are one record, and exact repeats of a row with no id are numbered. */
export async function* readRecords(plans: FilePlan[], scratch: string, onRow: () => void): AsyncGenerator<FileRecord> {
  const readings = new Map(
    plans.map((plan) => [plan, choiceKeeper(plan.layout, plan.table.columns, plan.reading, plan.values)]),
  );
  function recordOf(plan: FilePlan, rows: FileRow[], repeat = 0): FileRecord {
    const reading = withMarks(readings.get(plan)?.(rows) ?? plan.reading, plan.marks, rows);
    return { file: plan.file, layout: plan.name, reading, rows, repeat };
  }
  const isGathered = ({ layout }: FilePlan): boolean => Boolean(layout.groupBy ?? layout.id);
  const gatherer = openGatherer<Gathered>(
    scratch,
    plans.filter(isGathered).reduce((all, { bytes }) => all + bytes, 0),
  );
  for (const [at, plan] of plans.entries()) {
    if (!isGathered(plan)) continue;
    for await (const row of plan.table.rows()) {
      const id = idIn(row, plan);
      await gatherer.add(id ? `${plan.name} ${id}` : fingerprint(row), { ...row, plan: at });
      onRow();
    }
  }
  if (plans.filter(addsUpLines).length > 1) for await (const group of gatherer.groups()) refuseIfSplit(group, plans);

  for await (const group of gatherer.groups()) {
    for (const [at, rows] of Map.groupBy(group, ({ plan }) => plan)) {
      const plan = plans[at] as FilePlan;
      const hasId = rows.some((row) => idIn(row, plan));
      if (hasId && plan.layout.groupBy) yield recordOf(plan, rows);
      else yield* rows.map((row, repeat) => recordOf(plan, [row], hasId ? 0 : repeat));
    }
  }
  for (const plan of plans) {
    if (!isGathered(plan)) for await (const row of plan.table.rows()) yield recordOf(plan, [row]);
  }
}

function idIn({ cells }: FileRow, { layout, columns }: FilePlan): string | null | undefined {
  const column = columns[layout.groupBy ?? layout.id ?? ''];
  return column && codeText(cells[column]);
}

function addsUpLines({ name, columns }: FilePlan): boolean {
  return name === 'orders' && 'order_id' in columns && !('total' in columns);
}

/**
 * Refuses an order whose lines are in several files. The later lines may be the rest of the order or a correction, and
 * either guess could falsify its total.
 */
function refuseIfSplit(group: Gathered[], plans: FilePlan[]): void {
  const lines = group.filter((row) => {
    const plan = plans[row.plan] as FilePlan;
    return addsUpLines(plan) && idIn(row, plan) && !isTotalRow(row, plan.layout, plan.columns);
  });
  const parts = [...Map.groupBy(lines, ({ plan }) => plan).values()];
  if (parts.length < 2 || new Set(parts.map((rows) => rows.map(fingerprint).sort().join())).size === 1) return;
  const places = parts.map(([row]) => `line ${row?.line} of ${plans[row?.plan ?? 0]?.file}`).join(' and ');
  const fix =
    'Join the files if each has a part of it, or import them one at a time if the later corrects the earlier.';
  throw new TributaryError('ambiguous_file', `One order has different lines in several files: see ${places}. ${fix}`);
}
