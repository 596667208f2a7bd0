import type { Export } from '../../lib/analytics/exports/store.ts';
import { csvRow } from '../../lib/core/values/csv.ts';
import type { PersonSnapshot } from '../../lib/operations/privacy/export/take.ts';
import { at } from '../paths.ts';
import { untypedApi, waitForUntyped } from './request.ts';

export async function downloadSegment(segment: string, fileName = segment): Promise<void> {
  const { snapshot, lines } = await take('/exports', { segment });
  // The byte order mark tells Excel that it is UTF-8.
  const parts = [new Blob([`\uFEFF${csvRow(snapshot.columns.map(({ name }) => name))}\r\n`])];
  let rest = '';
  for await (const chunk of lines) {
    const whole = (rest + chunk).split('\n');
    rest = whole.pop() ?? '';
    parts.push(new Blob(whole.map((line) => `${csvRow(JSON.parse(line))}\r\n`)));
  }
  save(`${fileName}.csv`, new Blob(parts, { type: 'text/csv' }));
}

/** Resolves to the number of lines in each section. */
export async function downloadPerson(profile_id: string): Promise<Record<string, number>> {
  const { snapshot, lines } = await take('/person-exports', { profile_id });
  save(`person-${profile_id}.ndjson`, new Blob(await Array.fromAsync(lines), { type: 'application/x-ndjson' }));
  return (snapshot as PersonSnapshot).sections;
}

/** Answers a customer's request for their data. */
export async function downloadRequested(request_id: string): Promise<void> {
  const { lines } = await take('/person-exports', { request_id });
  save(`request-${request_id}.ndjson`, new Blob(await Array.fromAsync(lines), { type: 'application/x-ndjson' }));
}

async function take(
  path: string,
  selection: object,
): Promise<{ snapshot: NonNullable<Export['snapshot']>; lines: AsyncIterable<string> }> {
  const { id } = await untypedApi<Export>('POST', path, selection);
  const { snapshot, url, error } = await waitForUntyped<Export & { url: string }>(
    at`/exports/${id}`,
    ({ snapshot, error }) => snapshot ?? error,
  );
  if (!snapshot) throw new Error(`The export failed. ${error}`);

  async function* lines(): AsyncGenerator<string> {
    const { ok, status, body } = await fetch(url).catch(cutOff);
    if (!ok || !body) throw new Error(`The export was not downloaded: S3 answered ${status}. Try again.`);
    const reader = body.pipeThrough(new DecompressionStream('gzip')).pipeThrough(new TextDecoderStream()).getReader();
    const next = (): ReturnType<typeof reader.read> => reader.read().catch(cutOff);
    for (let read = await next(); !read.done; read = await next()) yield read.value;
    // Failing that, the bucket lets it go after a day.
    await untypedApi('POST', at`/exports/${id}/discard`).catch(() => {});
  }
  return { snapshot, lines: lines() };
}

function cutOff(): never {
  throw new Error('The export was not downloaded. Check your connection, and try again.');
}

function save(name: string, file: Blob): void {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
