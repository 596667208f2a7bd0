import type { Answer } from '../../lib/app/client/typed.ts';
import { csvRow } from '../../lib/core/values/csv.ts';
import { api, waitFor } from './request.ts';

export async function downloadSegment(segment: string, fileName = segment): Promise<void> {
  const { snapshot, lines } = await take(api('POST /exports', { body: { segment } }));
  // The byte order mark tells Excel that the file is UTF-8.
  const parts = [new Blob([`\uFEFF${csvRow(snapshot.columns.map(({ name }) => name))}\r\n`])];
  let rest = '';
  for await (const chunk of lines) {
    const whole = (rest + chunk).split('\n');
    rest = whole.pop() ?? '';
    parts.push(new Blob(whole.map((line) => `${csvRow(JSON.parse(line))}\r\n`)));
  }
  save(`${fileName}.csv`, new Blob(parts, { type: 'text/csv' }));
}

/** Downloads all that is held on a person, and resolves to the number of lines in each section. */
export async function downloadPerson(profile_id: string): Promise<Record<string, number>> {
  const { snapshot, lines } = await take(api('POST /person-exports', { body: { profile_id } }));
  save(`person-${profile_id}.ndjson`, new Blob(await Array.fromAsync(lines), { type: 'application/x-ndjson' }));
  return 'sections' in snapshot ? snapshot.sections : {};
}

/** Answers a customer's request for their data. */
export async function downloadRequested(request_id: string): Promise<void> {
  const { lines } = await take(api('POST /person-exports', { body: { request_id } }));
  save(`request-${request_id}.ndjson`, new Blob(await Array.fromAsync(lines), { type: 'application/x-ndjson' }));
}

interface Download {
  snapshot: NonNullable<Answer<'GET /exports/{id}'>['snapshot']>;
  lines: AsyncIterable<string>;
}

async function take(queued: Promise<{ id: string }>): Promise<Download> {
  const params = { id: (await queued).id };
  const { snapshot, url, error } = await waitFor(
    'GET /exports/{id}',
    { params },
    ({ snapshot, error }) => snapshot ?? error,
  );
  if (!snapshot || !url) throw new Error(`The export failed. ${error}`);

  async function* lines(url: string): AsyncGenerator<string> {
    const { ok, status, body } = await fetch(url).catch(cutOff);
    if (!ok || !body) throw new Error(`The export was not downloaded: S3 answered ${status}. Try again.`);
    const reader = body.pipeThrough(new DecompressionStream('gzip')).pipeThrough(new TextDecoderStream()).getReader();
    const next = (): ReturnType<typeof reader.read> => reader.read().catch(cutOff);
    for (let read = await next(); !read.done; read = await next()) yield read.value;
    // If the export cannot be discarded, the bucket expires it after a day.
    await api('POST /exports/{id}/discard', { params }).catch(() => {});
  }
  return { snapshot, lines: lines(url) };
}

function cutOff(): never {
  throw new Error('The export was not downloaded. Check your connection, and try again.');
}

function save(name: string, file: Blob): void {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
