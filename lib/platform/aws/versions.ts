import type { Readable } from 'node:stream';
import {
  DeleteObjectsCommand,
  GetBucketReplicationCommand,
  GetBucketVersioningCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectVersionsCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { TributaryError } from '../../core/errors.ts';

interface BucketAccess {
  client: S3Client;
  Bucket: string;
}

interface Version {
  VersionId?: string;
  IsLatest?: boolean;
  /** A delete marker has no ETag. */
  ETag?: string;
}

const DELETE_LIMIT = 1000;

/** Deletes all but the current version of each key, in the bucket and its replicas. Returns how many were deleted. */
export async function removeOldVersions(source: BucketAccess, keys: string[]): Promise<number> {
  const { client, Bucket } = source;
  if (keys.length === 0 || !(await client.send(new GetBucketVersioningCommand({ Bucket }))).Status) return 0;
  const replicas = await replicasOf(source);
  let removed = 0;
  for (const key of keys) {
    const versions = await versionsOf(source, key);
    const current = currentOf(versions);
    const old = versions.filter((version) => version !== current);
    if (replicas.length > 0) await checkSettled(source, key, old);
    for (const replica of replicas) removed += await purgeReplica(source, replica, key, current);
    removed += await removeVersions(source, key, old);
  }
  return removed;
}

/** Replicas are found from the bucket's own replication rules, so that no setting can be out of step with them. */
async function replicasOf({ client, Bucket }: BucketAccess): Promise<BucketAccess[]> {
  const found = await client.send(new GetBucketReplicationCommand({ Bucket })).catch((error) => {
    if (error.name !== 'ReplicationConfigurationNotFoundError') throw error;
  });
  const arns = new Set(found?.ReplicationConfiguration?.Rules?.flatMap(({ Destination }) => Destination?.Bucket ?? []));
  const { region, credentials, endpoint, forcePathStyle } = client.config;
  return [...arns].map((arn) => ({
    Bucket: arn.slice(arn.lastIndexOf(':') + 1),
    // A bucket's ARN names no region, but S3's redirect does.
    client: new S3Client({ region, credentials, endpoint, forcePathStyle, followRegionRedirects: true }),
  }));
}

/** Throws while an old version is still being replicated, since it would reach the replica after the purge. */
async function checkSettled({ client, Bucket }: BucketAccess, Key: string, old: Version[]): Promise<void> {
  for (const { VersionId } of old.filter(({ ETag }) => ETag)) {
    const { ReplicationStatus } = await client.send(new HeadObjectCommand({ Bucket, Key, VersionId }));
    if (ReplicationStatus === 'PENDING') throw unsettled(Key);
  }
}

async function purgeReplica(
  source: BucketAccess,
  replica: BucketAccess,
  Key: string,
  current?: Version,
): Promise<number> {
  const held = await versionsOf(replica, Key);
  // If the key was written meanwhile, the new version may be among `held`, and must not be taken for old.
  if (currentOf(await versionsOf(source, Key))?.VersionId !== current?.VersionId) throw unsettled(Key);
  const latest = currentOf(held);
  const isUpToDate = current && (latest?.VersionId === current.VersionId || latest?.ETag === current.ETag);
  if (current && !isUpToDate && held.length > 0) {
    // The current version is copied now, since replication has no deadline and can fail. A replica that was purged
    // without it would lose the records of the people who were not erased.
    const request = new GetObjectCommand({ Bucket: source.Bucket, Key, VersionId: current.VersionId });
    const { Body, Metadata } = await source.client.send(request);
    const params = { Bucket: replica.Bucket, Key, Body: Body as Readable, Metadata };
    await new Upload({ client: replica.client, params, queueSize: 2 }).done();
  }
  return removeVersions(replica, Key, isUpToDate ? held.filter((version) => version !== latest) : held);
}

async function versionsOf({ client, Bucket }: BucketAccess, key: string): Promise<Version[]> {
  const versions: Version[] = [];
  let after: { KeyMarker?: string; VersionIdMarker?: string } = {};
  do {
    const page = await client.send(new ListObjectVersionsCommand({ Bucket, Prefix: key, ...after }));
    versions.push(...[...(page.Versions ?? []), ...(page.DeleteMarkers ?? [])].filter(({ Key }) => Key === key));
    after = { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker };
    // Longer keys that begin with this one come after it.
  } while (after.KeyMarker === key);
  return versions;
}

/** Delete markers go last, since removing a marker brings back whatever version is still behind it. */
async function removeVersions({ client, Bucket }: BucketAccess, Key: string, versions: Version[]): Promise<number> {
  const contents = versions.filter(({ ETag }) => ETag);
  for (const group of [contents, versions.filter(({ ETag }) => !ETag)]) {
    for (let start = 0; start < group.length; start += DELETE_LIMIT) {
      const Objects = group.slice(start, start + DELETE_LIMIT).map(({ VersionId }) => ({ Key, VersionId }));
      const { Errors } = await client.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } }));
      if (Errors?.[0])
        throw new TributaryError('delete_failed', `S3 kept a version of ${Key} in ${Bucket}: ${Errors[0].Code}.`);
    }
  }
  return contents.length;
}

function currentOf(versions: Version[]): Version | undefined {
  return versions.find(({ IsLatest, ETag }) => IsLatest && ETag);
}

function unsettled(key: string): TributaryError {
  return new TributaryError('replication_pending', `S3 is still replicating ${key}. Try again in a few minutes.`);
}
