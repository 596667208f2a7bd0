import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { bucketSink } from '../../../lib/intake/bulk/sink.ts';
import { importFile } from '../../../lib/intake/imports/import-file.ts';
import { scratchFile } from '../../support/scratch.ts';
import { SOURCES } from '../../support/tenant.ts';

export const SETTINGS = { sources: { ...SOURCES, files: { type: 'file' } } };

export const csv = (...lines) => lines.join('\n');

let imports = 0;

/** Stores a file as the command does, and gives its report. Each import starts a second after the last. */
export async function store(tenant, content, given = {}) {
  const { id = randomUUID(), second = imports++, file = 'data.csv', replaces, withdraw_opt_outs, ...options } = given;
  const { name, platform } = tenant;
  const now = () => new Date(Date.UTC(2026, 11, 2, 0, 0, second));
  async function api(method, path, sent) {
    const { status, body } = await tenant.call(method, path, { body: JSON.parse(JSON.stringify(sent)) });
    if (status !== 200) throw new Error(body.error.message);
    return body;
  }
  const report = await importFile(
    { name: file, path: scratchFile(file, content) },
    {
      ...{ tenant: name, settings: platform.project.tenants[name], source: 'files', options, now, run: id },
      sink: bucketSink(platform.raw, now),
      findOverlap: (digest) => api('POST', '/sources/files/import-overlaps', { digest, replaces }),
      onStored: (stored, { counts, totals }) =>
        api('PUT', `/imports/${id}`, {
          ...{ source: 'files', file, options, status: 'succeeded', tally: { counts, totals }, withdraw_opt_outs },
          ...stored,
        }),
    },
  );
  return { ...report, id };
}

export async function load(tenant, content, given) {
  const report = await store(tenant, content, given);
  await tenant.load();
  return report;
}

export async function requestUndo(tenant, { id }, body = {}) {
  const answer = await tenant.call('POST', `/imports/${id}/undo`, { body });
  expect(answer).toMatchObject({ status: 202 });
  return answer.body;
}

export async function undo(tenant, imported, body) {
  await requestUndo(tenant, imported, body);
  await tenant.load();
}

/** The counts that are not nought, once they are seen to balance. */
export async function accounts(tenant) {
  const { received, ...outcomes } = (await tenant.get('/status')).records;
  expect(Object.values(outcomes).reduce((sum, count) => sum + count)).toBe(received);
  return Object.fromEntries(Object.entries(outcomes).filter(([, count]) => count !== 0));
}
