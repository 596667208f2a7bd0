import { basename } from 'node:path';
import type { Command } from 'commander';
import { suggest } from '../config/suggest.ts';
import { TributaryError } from '../errors.ts';
import { fileSourceNames } from '../imports/file-source.ts';
import type { ImportOptions } from '../imports/options.ts';
import type { Status } from '../upkeep/status.ts';
import { lookUp } from '../values/look-up.ts';
import { userPath } from './arguments.ts';
import { callApi, chooseTenant, findTarget, projectOf, type Target } from './client.ts';
import { addReadingFlags, readFlags, throwWithFlags } from './import-flags.ts';
import { importText, type Outcome } from './import-text.ts';
import { compareByApi } from './import-trial.ts';
import { openProgressBar } from './progress-bar.ts';
import type { Call } from './stack-commands.ts';
import { apiSink } from './upload.ts';

export function addImportCommands(program: Command): void {
  const command = program
    .command('import <file>')
    .description('import CSV, TSV, xlsx, JSON, NDJSON or Parquet, gzipped or not, or a folder or zip of them')
    .option('--tenant <name>', 'needed when there are several')
    .option('--source <name>', 'a source of type file; needed when there are several');
  addReadingFlags(command)
    .option('--dry-run', 'show how it would be read, and store nothing; it needs no stack')
    .option('--json', 'print the report as JSON')
    .action(async (file: string, { tenant, source, json, ...flags }) => {
      const outcome = await runImport(file, { tenant, source }, readFlags(flags)).catch(throwWithFlags);
      console.log(json ? JSON.stringify(outcome, null, 2) : importText(outcome));
      const { accepted, rejected } = outcome.counts;
      if (rejected > 0 && accepted === 0) process.exitCode = 1;
    });
}

async function runImport(
  file: string,
  named: { tenant?: string; source?: string },
  options: ImportOptions,
): Promise<Outcome> {
  const target = await findTarget().catch((error): Target => {
    if (options.dry_run && error.code === 'no_stack') return { url: '' };
    throw error;
  });
  const tenant = await chooseTenant(target, named.tenant);
  const { tenants } = await projectOf(target);
  const settings = lookUp(tenants, tenant);
  if (!settings)
    throw new TributaryError(
      'unknown_tenant',
      `No such tenant in tributary.yml. ${suggest(tenant, Object.keys(tenants))}`,
    );
  const [only = '', another] = fileSourceNames(settings);
  const source = named.source ?? (another ? '' : only);
  const api: Call['api'] = (method, path, body) => callApi(target, tenant, method, path, body);
  const accounts = async () => lookUp((await api<Status>('GET', '/status')).sources, source)?.records;
  // This also finds a wrong token before a long read does.
  const before = options.dry_run ? undefined : await accounts();

  // Loaded on use, with all its parsers.
  const { importFile } = await import('../imports/import-file.ts');
  using bar = openProgressBar('rows');
  const path = userPath(file);
  const job = { tenant, settings, source, options, sink: apiSink(api), now: () => new Date(), onProgress: bar.show };
  const report = await importFile({ name: basename(path), path }, { ...job, compare: compareByApi(target, api) });
  if (options.dry_run || !target.local) return report;

  bar.say('Loading...');
  // The records are safe by now, so a flush that fails is no failure of the import.
  const after = await api('POST', '/flush', { source }).then(accounts, () => undefined);
  if (!after || after.pending > 0 || before?.pending) return report;
  const added = (outcome: 'loaded' | 'duplicate'): number => after[outcome] - (before?.[outcome] ?? 0);
  return { ...report, loaded: { new: added('loaded'), duplicate: added('duplicate') } };
}
