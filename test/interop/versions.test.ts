import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { S3 } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { CREDENTIALS, REGION } from '../../lib/app/local/cloud.ts';
import { purgeVersions } from '../../lib/operations/privacy/copies/index.ts';
import { openBucket } from '../../lib/platform/aws/bucket.ts';
import { sparePort } from './spare-port.ts';

// moto keeps versions and replication rules, but copies nothing. So each test writes what S3 would have copied by then.
let [moto, endpoint, s3] = [];
const connect = () => new S3({ endpoint, region: REGION, credentials: CREDENTIALS, forcePathStyle: true });

afterAll(() => moto.kill());
beforeAll(async () => {
  endpoint = `http://127.0.0.1:${await sparePort()}`;
  const address = ['--host', '127.0.0.1', '--port', new URL(endpoint).port];
  moto = spawn('.venv/bin/python', ['-m', 'moto.server', ...address], { stdio: 'ignore' });
  s3 = connect();
  await vi.waitFor(() => s3.listBuckets(), { timeout: 120_000, interval: 250 });
});

async function versioned(replica) {
  const [Bucket, client] = [randomUUID(), connect()];
  await s3.createBucket({ Bucket });
  await s3.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: 'Enabled' } });
  if (replica) {
    const Rules = [{ Status: 'Enabled', Prefix: '', Destination: { Bucket: `arn:aws:s3:::${replica.name}` } }];
    await s3.putBucketReplication({ Bucket, ReplicationConfiguration: { Role: 'arn:aws:iam::1:role/copy', Rules } });
  }
  return {
    ...openBucket(Bucket, client),
    name: Bucket,
    client,
    async everything() {
      const { Versions = [], DeleteMarkers = [] } = await s3.listObjectVersions({ Bucket });
      const texts = Versions.map(async ({ Key, VersionId }) => {
        const { Body } = await s3.getObject({ Bucket, Key, VersionId });
        return `${Key}: ${await Body.transformToString()}`;
      });
      return [...(await Promise.all(texts)), ...DeleteMarkers.map(({ Key }) => `${Key} is deleted`)].sort();
    },
  };
}

test('a key keeps only what it holds now, and one that merely begins the same keeps its past', async () => {
  const raw = await versioned();
  for (const key of ['a', 'a.more', 'gone']) for (const text of ['ann bob', 'bob']) await raw.put(key, text);
  await raw.remove(['gone']);
  const purge = () => purgeVersions({ raw }, 'raw', ['a', 'gone', 'never there']);
  expect([await purge(), await purge()]).toEqual([3, 0]);
  expect(await raw.everything()).toEqual(['a.more: ann bob', 'a.more: bob', 'a: bob']);
});

test('the replica loses the person and keeps everyone else, whether or not the rewrite has reached it', async () => {
  const replica = await versioned();
  const raw = await versioned(replica);
  const keys = ['copied', 'gone', 'late'];
  for (const bucket of [raw, replica]) for (const key of [...keys, 'other']) await bucket.put(key, 'ann bob');
  for (const bucket of [raw, replica]) await bucket.put('copied', 'bob');
  await raw.put('late', 'bob', { records: '2' });
  await raw.remove(['gone']);

  expect([await purgeVersions({ raw }, 'raw', keys), await purgeVersions({ raw }, 'raw', keys)]).toEqual([6, 0]);
  for (const bucket of [raw, replica])
    expect(await bucket.everything()).toEqual(['copied: bob', 'late: bob', 'other: ann bob']);
  expect(await replica.head('late')).toEqual({ records: '2' });
});

test('an old version that is still on its way to the replica is waited for', async () => {
  const replica = await versioned();
  const raw = await versioned(replica);
  await raw.put('a', 'ann bob');
  await raw.put('a', 'bob');
  let ReplicationStatus = 'PENDING';
  raw.client.middlewareStack.add((next, { commandName }) => async (request) => {
    const answer = await next(request);
    if (commandName === 'HeadObjectCommand') Object.assign(answer.output, { ReplicationStatus });
    return answer;
  });
  await expect(purgeVersions({ raw }, 'raw', ['a'])).rejects.toMatchObject({ code: 'replication_pending' });

  await replica.put('a', 'ann bob');
  ReplicationStatus = 'COMPLETED';
  await purgeVersions({ raw }, 'raw', ['a']);
  expect([await raw.everything(), await replica.everything()]).toEqual([['a: bob'], ['a: bob']]);
});
