import { z } from 'zod';

export function isHttpUrl(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && /^https?:$/.test(url.protocol) && !url.username && !url.password;
}

/** Whether credentials may be sent to the URL: it uses TLS, or stays on this machine. */
export function isConfidential(text: string): boolean {
  const url = URL.parse(text);
  return url?.protocol === 'https:' || ['localhost', '127.0.0.1', '[::1]'].includes(url?.hostname ?? '');
}

export const httpUrl = z
  .string()
  .refine(isHttpUrl, { error: 'must be an http or https URL with no password in it', abort: true });

export const NEEDS_TLS = 'must start with https://, since credentials are sent to it';

export const confidentialUrl = httpUrl.refine(isConfidential, { error: NEEDS_TLS });
