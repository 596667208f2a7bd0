import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Tenant } from '../../app/project/schema.ts';
import { TributaryError } from '../../core/errors.ts';
import { type DataFile, findFiles } from '../../platform/files/find-files.ts';
import { type FileRecord, toRaw } from '../../sources/file/record.ts';
import { openGatedWriter } from '../bulk/gated-writer.ts';
import type { Sink } from '../bulk/sink.ts';
import type { RawLineRef } from '../undo/standing.ts';
import { digestOf } from './corrections/digest.ts';
import { openMendFinder } from './corrections/mending.ts';
import type { Overlap } from './corrections/overlap.ts';
import { fileSource } from './file-source.ts';
import type { Headings } from './form.ts';
import { type Compare, openPreview } from './open-preview.ts';
import type { ImportOptions } from './options.ts';
import { planImport } from './plan.ts';
import { readRecords } from './records.ts';
import { addOutcome, openReport, type Report } from './report.ts';

const REJECTS_IN_REFUSAL = 10;

export interface Import {
  tenant: string;
  settings: Tenant;
  source: string;
  options: ImportOptions;
  sink: Sink;
  now(): Date;
  run?: string;
  /** Works out a dry run's effects. */
  compare?: Compare;
  /** Reports progress in rows. `total` is unknown until the files have been read once. */
  onProgress?(stage: string, done: number, total?: number): void;
  /** Called with each file's columns before they are judged. */
  onHeadings?(headings: Headings[]): void;
  /** Called once the files have been checked, and before anything is stored. */
  findOverlap?(digest: string | undefined): Promise<Overlap | undefined>;
  /** Called once the whole import is stored, with what it corrects. */
  onStored?(
    stored: { digest?: string; files: number; replaces: string[]; mends: RawLineRef[] },
    report: Report,
  ): Promise<void>;
}

/** Turns a file, a folder or an archive into raw files. A dry run does the same work, but stores nothing. */
export async function importFile(given: DataFile, job: Import): Promise<Report & { raw_files: string[] }> {
  const { settings, source, options, onProgress, onHeadings } = job;
  const { batch, gate } = fileSource(settings, source);
  const counter = (stage: string, total?: number) => {
    let done = 0;
    return (rows = 1): void => {
      done += rows;
      onProgress?.(stage, done, total);
    };
  };

  await using scratch = await mkdtempDisposable(join(tmpdir(), 'tributary-'));
  const { files, skipped } = await findFiles(given, scratch.path);
  const plans = await planImport(files, {
    settings,
    source,
    options,
    scratch: scratch.path,
    onRow: counter('Checking'),
    onHeadings,
  });
  const report = openReport(plans, skipped, options.dry_run ?? false);
  const preview = openPreview(report, settings, job.compare);

  const digest = await digestOf(files, plans, options);
  const overlap = await job.findOverlap?.(digest);
  const mendFinder = openMendFinder(overlap?.rejects ?? []);

  let current: FileRecord;
  await using writer = openGatedWriter({
    ...job,
    batch,
    gate,
    // A replacement is held to the end, or a large file would count for minutes beside the import that it replaces.
    isHeld: !report.dry_run && Boolean(overlap?.replaces.length),
    sink: report.dry_run ? async ({ id }) => id : job.sink,
    onCleaned(cleaned) {
      addOutcome(report, current, cleaned);
      preview.add(cleaned);
      if (cleaned.record.outcome === 'loaded') mendFinder.see(current);
    },
  });
  const advance = counter('Importing', report.counts.rows);
  for await (current of readRecords(plans, scratch.path, counter('Grouping', report.counts.rows))) {
    await writer.add(toRaw(current, digest));
    advance(current.rows.length);
  }
  report.rejects.sort((a, b) => a.file.localeCompare(b.file) || Number(a.lines[0]) - Number(b.lines[0]));

  const stored = await writer.finish().catch((error) => {
    if (error.code !== 'gate_failed') throw error;
    const rejects = report.rejects
      .slice(0, REJECTS_IN_REFUSAL)
      .map(({ file, lines, message }) => `${file}:${lines[0]}: ${message}`);
    throw new TributaryError(error.code, [error.message, ...rejects].join('\n'));
  });

  // An import that accepted no record replaces nothing.
  const replaces = (report.counts.accepted > 0 && overlap?.replaces) || [];
  const mends = mendFinder.mended(report.counts.records);
  if (replaces.length > 0) report.replaces = replaces;
  if (mends.length > 0) report.mends = mends.length;
  await preview.finish();
  if (report.dry_run) return { ...report, raw_files: [] };
  await job.onStored?.({ digest, files: stored.files.length, replaces: replaces.map(({ id }) => id), mends }, report);
  return { ...report, raw_files: stored.files };
}
