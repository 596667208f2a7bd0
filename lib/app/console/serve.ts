import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { assetPath } from '../../core/assets.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { HttpResponse } from '../../platform/http/response.ts';

export const CONSOLE_PATH = '.build/console';

const FILES: Record<string, [name: string, type: string]> = {
  '/': ['index.html', 'text/html; charset=utf-8'],
  '/console/main.js': ['main.js', 'text/javascript; charset=utf-8'],
  '/console/styles.css': ['styles.css', 'text/css; charset=utf-8'],
  '/console/icon.svg': ['icon.svg', 'image/svg+xml'],
};

/**
 * Serves the console's file at this path, if there is one. The page may connect to `bucketUrl`, for uploads and
 * exports.
 */
export async function serveConsole(
  path: string,
  asked: Record<string, string | undefined>,
  bucketUrl: () => Promise<string>,
): Promise<HttpResponse | undefined> {
  const [name, type] = lookUp(FILES, path) ?? [];
  if (!name || !type) return undefined;
  const bytes = readFileSync(join(process.env.TRIBUTARY_CONSOLE ?? assetPath(CONSOLE_PATH), name));
  const headers = {
    'content-type': type,
    'content-security-policy': policy(new URL(await bucketUrl()).origin),
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'no-referrer',
    'cross-origin-opener-policy': 'same-origin',
    // Checked on each load, so that after a deploy nobody runs the old script against the new API.
    'cache-control': 'no-cache',
    etag: `W/"${hash('sha256', bytes, 'base64url')}"`,
    vary: 'accept-encoding',
  };
  if (asked['if-none-match'] === headers.etag) return { statusCode: 304, headers };
  // An HTTP API does not compress.
  if (!/\bgzip\b/.test(asked['accept-encoding'] ?? '')) return { statusCode: 200, headers, body: bytes.toString() };
  const body = gzipSync(bytes).toString('base64');
  return { statusCode: 200, headers: { ...headers, 'content-encoding': 'gzip' }, body, isBase64Encoded: true };
}

function policy(bucket: string): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    `connect-src 'self' ${bucket}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // With no policy allowed, the browser refuses every way of turning text into markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
}
