import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import type { Sink } from '../../intake/bulk/sink.ts';
import type { Presigned } from '../../platform/aws/presigned.ts';
import type { Client } from '../client/typed.ts';

const WAITS_MS = [500, 2000, 8000];
const IS_THERE_ALREADY = 412;

/** Raw files are too large for the API, so it signs a URL for each, and they go straight to S3. */
export function apiSink(api: Client): Sink {
  return async ({ source, stream, id, records, correlation_id, path }) => {
    const file = { stream, id, records, correlation_id };
    const signed = await api('POST /sources/{source}/raw-files', { params: { source }, body: file });
    await putFile(signed, path);
    return signed.key;
  };
}

export async function putFile(signed: Presigned, path: string): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    const outcome = await put(signed, path).catch(({ code }: NodeJS.ErrnoException) => code ?? 'no answer');
    // If the object is there already, an earlier attempt got through and its answer was lost.
    if (outcome === 200 || outcome === IS_THERE_ALREADY) return;
    const wait = WAITS_MS[attempt];
    if (!wait) throw new TributaryError('upload_failed', `S3 did not take a file (${outcome}). Run this again.`);
    await sleep(wait);
  }
}

async function put({ url, headers }: Presigned, path: string): Promise<number | undefined> {
  const options = { method: 'PUT', headers: { ...headers, 'content-length': (await stat(path)).size } };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const request = (url.startsWith('https:') ? httpsRequest : httpRequest)(url, options, resolve);
    pipeline(createReadStream(path), request.on('error', reject)).catch(reject);
  });
  return response.resume().statusCode;
}
