import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { pipeline as copy } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { createGunzip } from 'node:zlib';
import { z } from 'zod';
import { describeError, TributaryError } from '../../core/errors.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import { linesOf, type TapLine } from '../../sources/taps/singer/lines.ts';

const batchMessage = z.object({
  stream: z.string(),
  encoding: z.object({ format: z.string(), compression: z.string().nullish() }),
  manifest: z.array(z.string()),
});

type Take = (lines: TapLine[]) => Promise<void>;

/**
 * Passes the records in a BATCH's files to `take` as RECORD lines. Throws if it cannot, since going on would lose them.
 */
export async function readBatch(message: unknown, take: Take): Promise<void> {
  const { data } = batchMessage.safeParse(message);
  if (!data) throw unreadable('it needs a stream, an encoding and a manifest');
  const { format, compression } = data.encoding;
  const head = `{"type":"RECORD","stream":${JSON.stringify(data.stream)},"record":`;
  const wrap = (line: TapLine): TapLine =>
    typeof line === 'string' ? `${head}${line}}` : Buffer.concat([Buffer.from(head), line, Buffer.from('}')]);

  async function takeAll(file: Readable): Promise<void> {
    for await (const lines of linesOf(file)) await take(lines.map(wrap));
  }

  for (const url of data.manifest) {
    // Meltano's SDK compresses every file of lines, whatever its message says.
    const isGzip = compression === 'gzip' || url.endsWith('.gz');
    try {
      if (format === 'parquet') await readParquet(url, takeAll);
      else if (format !== 'jsonl') throw unreadable('its format is neither jsonl nor parquet');
      else if (isGzip) await takeAll(pipeline(await open(url), createGunzip(), () => {}));
      else if ((compression ?? 'none') === 'none') await takeAll(await open(url));
      else throw unreadable('its compression is neither gzip nor none');
    } catch (error) {
      throw error instanceof TributaryError ? error : unreadable(describeError(error));
    }
  }
}

// The AWS SDK and DuckDB are loaded on use, since few runs need either.

async function open(url: string): Promise<Readable> {
  if (url.startsWith('file:')) return createReadStream(fileURLToPath(url));
  const [, bucket, key] = /^s3:\/\/([^/]+)\/(.+)$/.exec(url) ?? [];
  if (!bucket || !key) throw unreadable('its files must have file:// or s3:// URLs');
  return (await import('../../platform/aws/bucket.ts')).openBucket(bucket).stream(key);
}

async function readParquet(url: string, takeAll: (file: Readable) => Promise<void>): Promise<void> {
  const { withWorkspace } = await import('../../platform/duckdb/workspace.ts');
  await withWorkspace(async (duck) => {
    const [parquet, json] = [duck.file('batch.parquet'), duck.file('batch.jsonl')];
    await copy(await open(url), createWriteStream(parquet));
    const options = "format json, timestampformat '%Y-%m-%dT%H:%M:%S.%fZ'";
    await duck.run(
      `set timezone = 'UTC'; copy (from read_parquet(${literal(parquet)})) to ${literal(json)} (${options})`,
    );
    await takeAll(createReadStream(json));
  });
}

function unreadable(cause: string): TributaryError {
  const fix = "No later state was saved. Make its files readable from here, or remove the tap's batch_config.";
  return new TributaryError('unreadable_batch', `A BATCH cannot be read: ${cause.replace(/\.$/, '')}. ${fix}`);
}
