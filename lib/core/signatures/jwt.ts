import { createPublicKey, hash, type KeyObject } from 'node:crypto';
import { TributaryError } from '../errors.ts';
import { anyMatch, epochSecondsOf, TOLERANCE_SECONDS } from './hmac.ts';

export interface JwtSettings {
  issuer?: string;
  audience?: string;
  body_hash_claim?: string;
}

const SHARED_KEY_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
const PUBLIC_KEY_ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
];

/** Returns why the token is refused, or undefined if it is genuine. Each secret is a shared key or a PEM public key. */
export async function verifyJwt(
  token: string,
  body: Buffer,
  secrets: string[],
  { issuer, audience, body_hash_claim: claim }: JwtSettings,
  now: Date,
): Promise<string | undefined> {
  // `jose` is loaded on demand, since few sources need it and it would slow every webhook's cold start.
  const { errors, jwtVerify } = await import('jose');
  for (const secret of secrets) {
    // The key decides the algorithms, so that a public key can never serve as a shared one.
    const [key, algorithms]: [KeyObject | Buffer, string[]] = isPublicKey(secret)
      ? [createPublicKey(secret), PUBLIC_KEY_ALGORITHMS]
      : [Buffer.from(secret), SHARED_KEY_ALGORITHMS];
    try {
      const options = { algorithms, issuer, audience, currentDate: now, clockTolerance: 30, requiredClaims: ['exp'] };
      const { payload } = await jwtVerify(token, key, options);
      if (!claim || anyMatch([String(payload[claim])], [hash('sha256', body)])) return undefined;
      return `The token's "${claim}" claim must be the SHA-256 of the body, in hex.`;
    } catch (error) {
      if (error instanceof errors.JWTExpired || error instanceof errors.JWTClaimValidationFailed) {
        return `The token's "${error.claim}" claim is ${error.reason === 'missing' ? 'missing' : 'not accepted'}.`;
      }
    }
  }
  return "The token is signed by none of this source's secrets.";
}

export async function signJwt(
  body: Buffer,
  secret: string,
  { issuer, audience, body_hash_claim }: JwtSettings,
  now: Date,
): Promise<string> {
  if (isPublicKey(secret)) {
    throw new TributaryError(
      'cannot_sign',
      "This source has only a public key, so only the private key's holder can sign.",
    );
  }
  const claims = { iss: issuer, aud: audience, exp: epochSecondsOf(now) + TOLERANCE_SECONDS };
  const bodyClaim = body_hash_claim ? { [body_hash_claim]: hash('sha256', body) } : {};
  const { SignJWT } = await import('jose');
  return new SignJWT({ ...claims, ...bodyClaim }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(secret));
}

function isPublicKey(secret: string): boolean {
  return secret.includes('-----BEGIN');
}
