import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { InvalidError } from '../../../core/errors.ts';
import type { Queryable } from '../../../platform/db/database.ts';

// A cursor holds the sort key of the last item, which may be an identifier. So a viewer's cursors are encrypted.

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export async function sealCursor(db: Queryable, cursor: string): Promise<string> {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, await readKey(db), nonce);
  return Buffer.concat([nonce, cipher.update(cursor), cipher.final(), cipher.getAuthTag()]).toString('base64url');
}

/** Decrypts a cursor. A made-up cursor is refused, or a viewer could use it to find where an identifier sorts. */
export async function openCursor(db: Queryable, sealed: string): Promise<string> {
  const [key, bytes] = [await readKey(db), Buffer.from(sealed, 'base64url')];
  try {
    const cipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    cipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([cipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), cipher.final()]).toString();
  } catch {
    throw new InvalidError('invalid_request', 'cursor must be the next_cursor of the page before.');
  }
}

async function readKey(db: Queryable): Promise<Buffer> {
  const [{ key }] = (await db.query('select key from tributary.cursor_key')) as [{ key: Buffer }];
  return key;
}
