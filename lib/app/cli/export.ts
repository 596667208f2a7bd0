import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeCsv } from '../../analytics/exports/csv.ts';
import { downloadSnapshot } from '../../analytics/exports/download.ts';
import { claimFolder, type ExportManifest, sealFolder } from '../../analytics/exports/folder.ts';
import { checkTable, replaceTable } from '../../analytics/exports/mysql.ts';
import { writeParquet } from '../../analytics/exports/parquet.ts';
import type { SnapshotFile } from '../../analytics/exports/snapshot.ts';
import { TributaryError } from '../../core/errors.ts';
import { userPath } from './arguments.ts';
import { awaitExport, discardExport } from './await-export.ts';
import { counted } from './print.ts';
import { openProgressBar } from './progress-bar.ts';
import type { CommandCall } from './stack-command.ts';

type Exported = { to: string; rows: number; files?: ExportManifest['files'] };

/**
 * The stack takes a snapshot and the command writes it out, so MySQL need only be reachable from the user's machine.
 */
export async function runExport({
  api,
  args: [table],
  options,
}: Pick<CommandCall, 'api' | 'args' | 'options'>): Promise<Exported> {
  const write = await openOutput(options);
  using bar = openProgressBar('rows');
  bar.say('Taking a snapshot...');
  const { id } = await api('POST /exports', { body: { table, segment: options.segment } });
  const { snapshot, url } = await awaitExport(api, id);

  bar.say(`Downloading ${counted(snapshot.rows, 'row')}...`);
  await using scratch = await mkdtempDisposable(join(tmpdir(), 'tributary-'));
  const file = await downloadSnapshot(url, snapshot, join(scratch.path, 'snapshot.gz')).finally(() =>
    discardExport(api, id),
  );
  bar.say(`Writing ${counted(snapshot.rows, 'row')}...`);
  return await write(file);
}

/** Checks the output at once, since a snapshot may take minutes, and returns the function that writes to it. */
async function openOutput({
  format,
  to = '',
}: CommandCall['options']): Promise<(file: SnapshotFile) => Promise<Exported>> {
  if (format === 'mysql') {
    if (!/^[\w-]{1,64}$/.test(to))
      throw new TributaryError(
        'invalid_option',
        '--to must be a table name of up to 64 letters, digits, "_" and "-". The URL goes in TRIBUTARY_MYSQL_URL.',
      );
    const url = process.env.TRIBUTARY_MYSQL_URL ?? '';
    await checkTable(url, to);
    return (file) => replaceTable(url, to, file).then(() => ({ to, rows: file.rows }));
  }
  if (to.includes('://')) throw new TributaryError('invalid_option', '--to must be a folder on this machine.');
  const folder = userPath(to);
  await claimFolder(folder);
  return async (file) => {
    const names = await (format === 'parquet' ? writeParquet : writeCsv)(file, folder);
    return { to: folder, ...(await sealFolder(folder, names, file)) };
  };
}
