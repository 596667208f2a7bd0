import { createReadStream } from 'node:fs';
import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Group } from '../../records/raw/envelope.ts';
import { type RawSummary, rawKey, rawMetadata } from '../../records/raw/raw-file.ts';

/** A raw file that is complete on the local disk. */
export interface StagedFile extends Group, RawSummary {
  /** Unique among the source's files. */
  id: string;
  path: string;
}

/** Stores a raw file, and resolves to its key once it is durable. Storing a file twice is harmless. */
export type Sink = (file: StagedFile) => Promise<string>;

/** The sink of a job that can reach S3 itself. A command goes through the API instead, with lib/app/cli/upload.ts. */
export function bucketSink(raw: Bucket, now: () => Date): Sink {
  return async (file) => {
    const key = rawKey(file, now(), file.id);
    await raw.create(key, createReadStream(file.path), rawMetadata(file));
    return key;
  };
}
