import type { ImportView } from '../../lib/app/api/routes/imports.ts';
import type { ImportOptions } from '../../lib/intake/imports/options.ts';
import { type ApiError, api, waitFor } from './request.ts';

/** How to read a file, and which earlier imports it takes the place of. */
export type ImportChoices = ImportOptions & { replaces?: string[]; withdraw_opt_outs?: boolean };

/** Uploads a file straight to S3, clear of Lambda's size limit, and returns the import's id. */
export async function upload(source: string, file: File): Promise<string> {
  const { id, upload } = await api('POST /sources/{source}/imports', {
    params: { source },
    body: {
      file: file.name,
    },
  });
  const response = await fetch(upload.url, { method: 'PUT', headers: upload.headers, body: file }).catch(
    () => undefined,
  );
  if (response?.ok) return id;
  throw new Error(
    `${file.name} was not uploaded: S3 ${response ? `answered ${response.status}` : 'was not reached'}. Try again.`,
  );
}

export function isUnderWay({ status }: ImportView): boolean {
  return status === 'queued' || status === 'running';
}

/**
 * Previews an import. An unknown order status is refused and not guessed at, since the user is there to say what it
 * means.
 */
export async function previewImport(id: string, choices: ImportChoices): Promise<ImportView> {
  const start = () =>
    api('POST /imports/{id}/start', { params: { id }, body: { ...choices, strict_statuses: true, dry_run: true } });
  const ended = () => waitFor('GET /imports/{id}', { params: { id } }, (view) => !isUnderWay(view));
  await start().catch(async (error: ApiError) => {
    if (error.code !== 'not_startable') throw error;
    // A preview whose answer was lost may still be running.
    if ((await ended()).status === 'expired') throw new Error('The upload has been removed. Choose the file again.');
    await start();
  });
  return ended();
}
