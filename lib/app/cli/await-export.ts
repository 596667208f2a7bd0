import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import type { Answer, Client } from '../client/typed.ts';

const POLL_MS = 250;

interface TakenExport {
  snapshot: NonNullable<Answer<'GET /exports/{id}'>['snapshot']>;
  url: string;
}

export async function awaitExport(api: Client, id: string): Promise<TakenExport> {
  for (; ; await sleep(POLL_MS)) {
    const { status, snapshot, url, error } = await api('GET /exports/{id}', { params: { id } });
    if (status === 'failed') throw new TributaryError('export_failed', `The export failed. ${error}`);
    if (snapshot && url) return { snapshot, url };
  }
}

/** Deletes an export. A failure is ignored, since the bucket expires the snapshot after a day anyway. */
export async function discardExport(api: Client, id: string): Promise<void> {
  await api('POST /exports/{id}/discard', { params: { id } }).catch(() => {});
}
