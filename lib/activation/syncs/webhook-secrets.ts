import { randomBytes, randomUUID } from 'node:crypto';
import { type Bucket, readObject } from '../../platform/aws/bucket.ts';

// The secrets of webhooks that are made by API. They are kept apart from the journal and the database, where the API
// may write and only `activate` may read.

const keyOf = (tenant: string, id: string): string => `${tenant}/webhook-secrets/${id}.json`;

export async function makeWebhookSecret(journal: Bucket, tenant: string): Promise<{ id: string; secret: string }> {
  const [id, secret] = [randomUUID(), `whsec_${randomBytes(32).toString('base64')}`];
  await journal.put(keyOf(tenant, id), JSON.stringify({ v: 1, secret }));
  return { id, secret };
}

export async function readWebhookSecret(journal: Bucket, tenant: string, id: string): Promise<string> {
  return JSON.parse((await readObject(journal, keyOf(tenant, id))).toString()).secret;
}
