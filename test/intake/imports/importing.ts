import { basename } from 'node:path';
import { bucketSink } from '../../../lib/intake/bulk/sink.ts';
import { importFile } from '../../../lib/intake/imports/import-file.ts';
import { planImport } from '../../../lib/intake/imports/plan.ts';
import { readRecords } from '../../../lib/intake/imports/records.ts';
import { scratchFile, scratchFolder } from '../../support/scratch.ts';
import { projectWith, SOURCES } from '../../support/tenant.ts';

export const SETTINGS = { timezone: 'America/New_York', sources: { ...SOURCES, files: { type: 'file' } } };

let imports = 0;

/** Into a tenant's raw files. Each import starts a second after the last. */
export function importPath({ name: tenant, platform }, path, options = {}) {
  const started = Date.UTC(2026, 11, 1, 0, 0, imports++);
  const now = () => new Date(started);
  const job = { tenant, settings: platform.project.tenants[tenant], source: 'files', options, now };
  return importFile({ name: basename(path), path }, { ...job, sink: bucketSink(platform.raw, now) });
}

export function importText(tenant, content, options, name = 'data.csv') {
  return importPath(tenant, scratchFile(name, content), options);
}

export function previewPath(path, options = {}, settings = SETTINGS) {
  const tenant = { name: 'acme', platform: { project: projectWith('acme', settings) } };
  return importPath(tenant, path, { ...options, dry_run: true });
}

export function preview(content, options = {}, name = 'data.csv', settings = SETTINGS) {
  return previewPath(scratchFile(name, content), options, settings);
}

/** The plans and records of a file, or else its refusal, and either way what a form is told. */
export async function plan(content, options = {}, name = 'data.csv', settings = SETTINGS) {
  const [outcome, scratch] = [{}, scratchFolder()];
  const onHeadings = (headings) => Object.assign(outcome, { headings });
  const planning = { settings: projectWith('acme', settings).tenants.acme, source: 'files', options, scratch };
  try {
    const files = [{ name, path: scratchFile('data', content) }];
    const plans = await planImport(files, { ...planning, onRow() {}, onHeadings });
    return { ...outcome, plans, records: await Array.fromAsync(readRecords(plans, scratch, () => {})) };
  } catch (error) {
    return { ...outcome, error };
  }
}
