import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { suggest } from '../../../core/config/suggest.ts';
import { TributaryError } from '../../../core/errors.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import type { Sink } from '../../../intake/bulk/sink.ts';
import type { Overlap } from '../../../intake/imports/corrections/overlap.ts';
import { fileSourceNames } from '../../../intake/imports/file-source.ts';
import type { ImportOptions } from '../../../intake/imports/options.ts';
import { chooseTenant, clientOf, findTarget, projectOf, type Target } from '../../client/target.ts';
import type { Client, Input } from '../../client/typed.ts';
import { userPath } from '../arguments.ts';
import { addReadingFlags, readFlags, throwWithFlags } from '../import-flags.ts';
import { compareByApi } from '../import-trial.ts';
import { openProgressBar } from '../progress-bar.ts';
import { type ImportOutcome, importText } from '../text/imports.ts';
import { apiSink } from '../upload.ts';
import { addImportHistoryCommands } from './import-history.ts';

type Note = Input<'PUT /imports/{id}'>['body'];

export function addImportCommands(program: Command): void {
  const command = program
    .command('import <file>')
    .description('import CSV, TSV, xlsx, JSON, NDJSON or Parquet, gzipped or not, or a folder or zip of them')
    .option('--tenant <name>', 'needed when there are several')
    .option('--source <name>', 'a source of type file; needed when there are several');
  addReadingFlags(command)
    .option('--replace <id>', 'take back this earlier import (default: any of the same file, read differently)')
    .addOption(new Option('--keep-earlier', 'take back none').conflicts('replace'))
    .option('--withdraw-opt-outs', 'also withdraw each no to marketing that the replaced import brought')
    .option('--dry-run', 'show how it would be read, and store nothing; it needs no stack')
    .option('--json', 'print the report as JSON')
    .action(async (file: string, { tenant, source, json, replace, keepEarlier, withdrawOptOuts, ...flags }) => {
      const replaces = keepEarlier ? [] : replace && [replace];
      const named = { tenant, source, replaces, withdraw_opt_outs: withdrawOptOuts };
      const outcome = await runImport(file, named, readFlags(flags)).catch(throwWithFlags);
      console.log(json ? JSON.stringify(outcome, null, 2) : importText(outcome));
      const { accepted, rejected } = outcome.counts;
      if (rejected > 0 && accepted === 0) process.exitCode = 1;
    });
  addImportHistoryCommands(program);
}

async function runImport(
  file: string,
  named: { tenant?: string; source?: string; replaces?: string[]; withdraw_opt_outs?: boolean },
  options: ImportOptions,
): Promise<ImportOutcome> {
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
  const api = clientOf(target, tenant);
  // Make a cheap call first, so that a wrong token is found before a long read.
  if (!options.dry_run) await api('GET /imports', { query: { limit: 1 } });

  // Loaded on use, with all its parsers.
  const { importFile } = await import('../../../intake/imports/import-file.ts');
  using bar = openProgressBar('rows');
  const path = userPath(file);
  const [id, name] = [randomUUID(), basename(path)];
  const note = (status: Note['status'], more?: Partial<Note>): Promise<unknown> =>
    api('PUT /imports/{id}', { params: { id }, body: { source, file: name, options, status, ...more } });
  const store = apiSink(api);
  let hasBegun = false;
  const sink: Sink = async (staged) => {
    await note('running');
    hasBegun = true;
    return store(staged);
  };
  const { replaces, withdraw_opt_outs } = named;
  const report = await importFile(
    { name, path },
    {
      ...{ tenant, settings, source, options, sink, run: id, now: () => new Date(), onProgress: bar.show },
      compare: compareByApi(target, api),
      findOverlap: (digest) =>
        api('POST /sources/{source}/import-overlaps', {
          params: { source },
          body: {
            digest,
            replaces,
          },
        }).catch(
          // A dry run needs no stack, and no more than a viewer's token.
          (error) => (options.dry_run && error.code !== 'unknown_import' ? undefined : Promise.reject(error)),
        ),
      async onStored(stored, { counts, totals }) {
        await note('succeeded', { ...stored, tally: { counts, totals }, withdraw_opt_outs });
      },
    },
  ).catch(async (error) => {
    if (hasBegun) await note('failed').catch(() => {});
    throw error;
  });
  if (options.dry_run) return report;
  const kept = withdraw_opt_outs ? [] : await keptOptOuts(api, report.replaces);
  const stored = { ...report, id, ...(kept.length > 0 && { kept_opt_outs: kept }) };
  if (!target.local) return stored;

  bar.say('Loading...');
  // The records are safe by now, so a flush that fails is no failure of the import.
  const { records } = await api('POST /flush', { body: { source } }).then(
    () => api('GET /imports/{id}', { params: { id } }),
    () => ({ records: undefined }),
  );
  return {
    ...stored,
    ...(records?.pending === 0 && { loaded: { new: records.loaded, duplicate: records.duplicate } }),
  };
}

async function keptOptOuts(
  api: Client,
  replaced: Overlap['replaces'] = [],
): Promise<NonNullable<ImportOutcome['kept_opt_outs']>> {
  const kept = [];
  for (const { id } of replaced) {
    // The import is already stored, so it does not fail just because its opt-outs cannot be counted.
    const plan = await api('GET /imports/{id}/undo', { params: { id } }).catch(() => undefined);
    kept.push({ id, opt_outs: plan?.opt_outs ?? null });
  }
  return kept.filter(({ opt_outs }) => opt_outs !== 0);
}
