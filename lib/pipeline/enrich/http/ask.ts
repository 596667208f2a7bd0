import { hash } from 'node:crypto';
import { parseExactObject, storableJson } from '../../../core/values/json.ts';
import { CallError, callApi, type HttpPlatform, MAX_BODY_KB, outage } from '../../../platform/http/api-call.ts';
import type { Reply } from '../../../platform/http/client.ts';
import { sendAsClient } from '../../../platform/http/oauth.ts';
import type { HttpLookup } from '../settings.ts';

/** What an answer holds at each of the lookup's paths, or null if the API knows nothing of the key. */
export type FoundValues = Record<string, unknown> | null;

const SERVER = 'The API';
const MAX_KEY_LENGTH = 255;
const NOTHING_FOUND = [204, 404, 410];
const BAD_KEY = [400, 414, 422];

/** Whether a key can go into a URL. No encoding stops "." and ".." from being read as steps in a path. */
export function isAskable(key: string): boolean {
  return key.length <= MAX_KEY_LENGTH && !/^\.+$/.test(key);
}

/** A hash of the settings that an answer depends on. When the hash changes, each key is asked about again. */
export function questionOf({ url, traits }: HttpLookup): string {
  return hash('sha256', JSON.stringify([url, [...new Set(Object.values(traits))].sort()])).slice(0, 16);
}

export async function ask(platform: HttpPlatform, lookup: HttpLookup, key: string): Promise<FoundValues> {
  const reply = await get(platform, lookup, lookup.url.replaceAll('{key}', encodeURIComponent(key)));
  const { status, body } = reply;
  if (NOTHING_FOUND.includes(status)) return null;
  if (BAD_KEY.includes(status)) throw refusal(`answered ${status} for a key. If it does for all, check url and key`);
  if (status === 401 || (status === 403 && !reply.headers.has('retry-after')))
    throw new CallError(`${SERVER} answered ${status}. Check auth.`);
  if (status === 202)
    throw new CallError(`${SERVER} answered 202: it is still looking.`, { isOfKey: true, waitSeconds: 60 });
  if (status >= 300) throw outage(SERVER, reply, platform.now());
  if (body === undefined) throw refusal(`answered with over ${MAX_BODY_KB} KB for a key. Ask it for fewer fields`);

  try {
    // The body is wrapped in an object before it is parsed, because it may be a list.
    const { answer } = parseExactObject(`{"answer":${body}}`);
    return storableJson(Object.fromEntries(Object.values(lookup.traits).map((path) => [path, valueAt(answer, path)])));
  } catch {
    throw new CallError(`${SERVER} did not answer in JSON. Check url.`);
  }
}

async function get(platform: HttpPlatform, lookup: HttpLookup, url: string): Promise<Reply> {
  const { auth, timeout_seconds: timeoutSeconds } = lookup;
  if (auth?.type === 'oauth2') return sendAsClient(platform, auth, SERVER, url, { timeoutSeconds });
  const headers = auth ? { [auth.header]: auth.prefix + (await platform.secret(auth.secret)) } : {};
  return callApi(platform, SERVER, url, { headers, timeoutSeconds });
}

function valueAt(answer: unknown, path: string): unknown {
  const child = (parent: unknown, name: string): unknown => Object.getOwnPropertyDescriptor(parent ?? {}, name)?.value;
  return path.split('.').reduce(child, answer);
}

function refusal(what: string): CallError {
  return new CallError(`${SERVER} ${what}.`, { isOfKey: true, waitSeconds: 86_400 });
}
