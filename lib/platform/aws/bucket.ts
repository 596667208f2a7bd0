import { createReadStream, createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import {
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
  S3ServiceException,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { TributaryError } from '../../core/errors.ts';
import type { Presigned } from './presigned.ts';
import { removeOldVersions } from './versions.ts';

type Body = Buffer | string | Readable;
type Metadata = Record<string, string>;

export interface Bucket {
  put(key: string, body: Body, metadata?: Metadata): Promise<void>;
  /** Writes only if the key is free, and says whether it was. */
  create(key: string, body: Body, metadata?: Metadata): Promise<boolean>;
  /** A URL that lets someone with no credentials `create` the object, with a PUT, within the hour. */
  presignCreate(key: string, metadata?: Metadata): Promise<Presigned>;
  stream(key: string): Promise<Readable>;
  /** The object's metadata, or undefined when there is no such object. */
  head(key: string): Promise<Metadata | undefined>;
  /** Keys in ascending order. */
  list(prefix: string, options?: { after?: string; pageSize?: number }): AsyncIterable<string>;
  /** The names that come between the prefix and the next slash. */
  folders(prefix: string): Promise<string[]>;
  remove(keys: string[]): Promise<void>;
  /** Deletes the keys' earlier versions for good, in replicas too, and returns how many there were. */
  removeOldVersions(keys: string[]): Promise<number>;
}

const DELETE_LIMIT = 1000;
const CONFLICT_ATTEMPTS = 4;

let sharedClient: S3Client | undefined;

export function openBucket(Bucket: string, client: S3Client = defaultClient()): Bucket {
  async function write(Key: string, Body: Body, Metadata?: Metadata, IfNoneMatch?: string): Promise<void> {
    const params = { Bucket, Key, Body, Metadata, IfNoneMatch };
    if (typeof Body === 'string' || (Buffer.isBuffer(Body) && Body.length < 5 * 2 ** 20)) {
      await client.send(new PutObjectCommand(params));
    } else {
      await new Upload({ client, params, queueSize: 2 }).done();
    }
  }

  return {
    put: (key, body, metadata) => write(key, body, metadata),

    async create(key, body, metadata) {
      for (let attempt = 1; ; attempt++) {
        try {
          await write(key, body, metadata, '*');
          return true;
        } catch (error) {
          if (statusOf(error) === 412) return false;
          // A 409 is retried, since the other write to the key may yet fail. But a stream cannot be sent twice.
          if (statusOf(error) !== 409 || body instanceof Readable || attempt === CONFLICT_ATTEMPTS) throw error;
        }
      }
    },

    presignCreate: (Key, Metadata) => presignCreate(client, { Bucket, Key, Metadata }),

    async stream(Key) {
      const { Body } = await client.send(new GetObjectCommand({ Bucket, Key }));
      return Body as Readable;
    },

    async head(Key) {
      try {
        return (await client.send(new HeadObjectCommand({ Bucket, Key }))).Metadata ?? {};
      } catch (error) {
        if (statusOf(error) === 404) return undefined;
        throw error;
      }
    },

    async *list(Prefix, { after, pageSize } = {}) {
      let ContinuationToken: string | undefined;
      do {
        const page = await client.send(
          new ListObjectsV2Command({ Bucket, Prefix, StartAfter: after, MaxKeys: pageSize, ContinuationToken }),
        );
        for (const { Key } of page.Contents ?? []) if (Key) yield Key;
        ContinuationToken = page.NextContinuationToken;
      } while (ContinuationToken);
    },

    async folders(Prefix) {
      const pages = await Array.fromAsync(paginateListObjectsV2({ client }, { Bucket, Prefix, Delimiter: '/' }));
      return pages
        .flatMap((page) => page.CommonPrefixes ?? [])
        .flatMap((one) => one.Prefix?.slice(Prefix.length, -1) ?? []);
    },

    async remove(keys) {
      for (let start = 0; start < keys.length; start += DELETE_LIMIT) {
        const Objects = keys.slice(start, start + DELETE_LIMIT).map((Key) => ({ Key }));
        const { Errors } = await client.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } }));
        if (Errors?.[0]) throw new TributaryError('delete_failed', `S3 kept ${Errors[0].Key}: ${Errors[0].Code}.`);
      }
    },

    removeOldVersions: (keys) => removeOldVersions({ client, Bucket }, keys),
  };
}

export async function readObject(bucket: Bucket, key: string): Promise<Buffer> {
  return buffer(await bucket.stream(key));
}

export async function download(bucket: Bucket, key: string, path: string): Promise<void> {
  await pipeline(await bucket.stream(key), createWriteStream(path));
}

export function upload(bucket: Bucket, key: string, path: string): Promise<void> {
  return bucket.put(key, createReadStream(path));
}

async function presignCreate(
  client: S3Client,
  object: { Bucket: string; Key: string; Metadata?: Metadata },
): Promise<Presigned> {
  const { getSignedUrl } = await import('@aws-sdk/s3-request-presigner');
  const metadata = Object.entries(object.Metadata ?? {}).map(([name, value]) => [`x-amz-meta-${name}`, value]);
  const headers = { 'if-none-match': '*', ...Object.fromEntries(metadata) };
  const { region, credentials, endpoint, forcePathStyle } = client.config;
  // Left to its default, the SDK would sign the checksum of an empty body.
  const signer = new S3Client({
    region,
    credentials,
    endpoint,
    forcePathStyle,
    requestChecksumCalculation: 'WHEN_REQUIRED',
  });
  const names = new Set(Object.keys(headers));
  const command = new PutObjectCommand({ ...object, IfNoneMatch: '*' });
  return {
    headers,
    url: await getSignedUrl(signer, command, { expiresIn: 3600, unhoistableHeaders: names, signableHeaders: names }),
  };
}

function defaultClient(): S3Client {
  sharedClient ??= new S3Client({ forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3) });
  return sharedClient;
}

function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}
