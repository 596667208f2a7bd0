import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { name } from '../../core/config/names.ts';
import { type Bucket, readObject } from '../../platform/aws/bucket.ts';

/**
 * Identifies an email by its place in a destination's journal. A token holds this and no address, so the token leads to
 * the address for just as long as the journal does: it survives a lost database, but not an erasure.
 */
export interface SentEmail {
  tenant: string;
  destination: string;
  /** The number of the delivery's entry in the journal. */
  delivery: number;
  profile_id: string;
}

/** The SES tag under which a token comes back with a bounce or a complaint. */
export const TOKEN_TAG = 'tributary';

const SIGNATURE_BYTES = 16;
const claims = z.tuple([z.literal(1), name, name, z.int(), z.string()]);

/**
 * The key that signs a tenant's unsubscribe links, which is made on first use and never changed. A secret in
 * tributary.yml would be rotated one day, and so break every link.
 */
export async function signingKey(journal: Bucket, tenant: string): Promise<Buffer> {
  const kept = await readKey(journal, tenant);
  if (kept) return kept;
  await journal.create(keyPath(tenant), JSON.stringify({ v: 1, key: randomBytes(32).toString('base64') }));
  return signingKey(journal, tenant);
}

/** Makes an email's token. A token has only letters, digits, "-" and "_", since it must also serve as an SES tag. */
export function signToken(key: Buffer, { tenant, destination, delivery, profile_id }: SentEmail): string {
  const payload = Buffer.from(JSON.stringify([1, tenant, destination, delivery, profile_id]));
  return Buffer.concat([signatureOf(key, payload), payload]).toString('base64url');
}

/** The email that a token stands for, or undefined unless this stack signed the token. */
export async function verifyToken(journal: Bucket, token: string): Promise<SentEmail | undefined> {
  const bytes = Buffer.from(token, 'base64url');
  const [signature, payload] = [bytes.subarray(0, SIGNATURE_BYTES), bytes.subarray(SIGNATURE_BYTES)];
  const email = parse(payload);
  const key = email && (await readKey(journal, email.tenant));
  return key && timingSafeEqual(signature, signatureOf(key, payload)) ? email : undefined;
}

function parse(payload: Buffer): SentEmail | undefined {
  try {
    const [, tenant, destination, delivery, profile_id] = claims.parse(JSON.parse(payload.toString()));
    return { tenant, destination, delivery, profile_id };
  } catch {
    return undefined;
  }
}

function signatureOf(key: Buffer, payload: Buffer): Buffer {
  return createHmac('sha256', key).update(payload).digest().subarray(0, SIGNATURE_BYTES);
}

function keyPath(tenant: string): string {
  return `${tenant}/keys/unsubscribe.json`;
}

async function readKey(journal: Bucket, tenant: string): Promise<Buffer | undefined> {
  if (!(await journal.head(keyPath(tenant)))) return undefined;
  return Buffer.from(JSON.parse(String(await readObject(journal, keyPath(tenant)))).key, 'base64');
}
