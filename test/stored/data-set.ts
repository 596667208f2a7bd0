import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { brotliCompressSync, brotliDecompressSync } from 'node:zlib';
import { cloudAt } from '../../lib/app/local/cloud.ts';
import { openBucket } from '../../lib/platform/aws/bucket.ts';
import { openDatabase } from '../../lib/platform/db/database.ts';
import { BUCKETS } from './figures.ts';

export const pack = (folder, name, text) => writeFileSync(join(folder, `${name}.br`), brotliCompressSync(text));
export const unpack = (folder, name) => brotliDecompressSync(readFileSync(join(folder, `${name}.br`))).toString();

export const environmentOf = (stack) => JSON.parse(readFileSync(join(stack.dataDir, 'stack.json'))).environment;

/** Keeps a running stack's database and buckets in the folder. It needs pg_dump on the PATH. */
export async function saveDataSet(stack, folder) {
  const environment = environmentOf(stack);
  const flags = ['--no-owner', '--no-privileges', '--rows-per-insert=1000'];
  const dump = execFileSync('pg_dump', [...flags, environment.DATABASE_URL], { encoding: 'utf8', maxBuffer: 2 ** 28 });
  pack(folder, 'database.sql', dump.replace(/^\\(un)?restrict .*/gm, ''));

  const objects = [];
  for (const [name, localName] of Object.entries(BUCKETS)) {
    const bucket = openBucket(localName, cloudAt(environment.AWS_ENDPOINT_URL).s3);
    for await (const key of bucket.list('')) {
      const body = (await buffer(await bucket.stream(key))).toString('base64');
      objects.push({ bucket: name, key, metadata: await bucket.head(key), body });
    }
  }
  pack(folder, 'objects.json', JSON.stringify(objects));
}

/** Puts them into the test's services, as they were and not yet migrated. */
export async function openDataSet({ platform }, folder) {
  for (const { bucket, key, body, metadata } of JSON.parse(unpack(folder, 'objects.json')))
    await platform[bucket].put(key, Buffer.from(body, 'base64'), metadata);
  // A dump changes its connection's settings.
  const restoring = openDatabase(async () => ({ connectionString: platform.db.url }));
  await restoring.query(unpack(folder, 'database.sql'));
  await restoring.close();
}
