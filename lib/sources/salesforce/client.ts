import { isObject, parseExactObject } from '../../core/values/json.ts';
import { CallError, type HttpPlatform, outage, RefusedError } from '../../platform/http/api-call.ts';
import { sendAsClient } from '../../platform/http/oauth.ts';
import type { OAuth2 } from '../../platform/http/oauth-settings.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { ApiSettings } from './settings.ts';

const SERVER = 'Salesforce';
const VERSION = 'v62.0';
/** The most records that SOQL gives with FIELDS(ALL). */
export const PAGE = 200;
const LIMITS = { timeoutSeconds: 60, maxKb: 64 * 1024 };

/** Salesforce's own messages may quote a record, so only these codes are passed on. */
const FIXES = new Map([
  ['REQUEST_LIMIT_EXCEEDED', "The org's API allowance is used up for now"],
  ['API_DISABLED_FOR_ORG', 'The org needs API access'],
  ['API_CURRENTLY_DISABLED', "Give the External Client App's Run As user the API Enabled permission"],
  ['INVALID_TYPE', "Check the object's name, and that the External Client App's Run As user may read it"],
  ['INVALID_SESSION_ID', 'Give the External Client App the api scope'],
]);

const APP_SET_UP =
  "In Salesforce's Setup, the External Client App needs the client credentials flow in both its settings and its policies, and a Run As user.";

/** The token cache is keyed by these objects, so each source's settings must always give the same object. */
const clients = new WeakMap<ApiSettings, OAuth2>();

/** Every record that a SOQL query finds, deleted ones included. */
export async function* queryAll(platform: HttpPlatform, api: ApiSettings, soql: string): AsyncGenerator<Values> {
  const seen = new Set<string>();
  let path = `/services/data/${VERSION}/queryAll?${new URLSearchParams({ q: soql })}`;
  while (true) {
    const { records, done, nextRecordsUrl: next } = await get(platform, api, path);
    if (!Array.isArray(records)) throw new CallError(`${SERVER} gave no list of records. Check api.url.`);
    yield* records.filter(isObject);
    if (done) return;
    if (typeof next !== 'string' || !next.startsWith('/services/data/') || seen.has(next))
      throw new CallError(`${SERVER} gave no usable address for the next page.`);
    seen.add(next);
    path = next;
  }
}

async function get(platform: HttpPlatform, api: ApiSettings, path: string): Promise<Values> {
  const reply = await sendAsClient(platform, clientOf(api), SERVER, new URL(path, api.url).href, LIMITS).catch(
    (error) => {
      throw error instanceof RefusedError ? new RefusedError(`${error.message} ${APP_SET_UP}`) : error;
    },
  );
  if (reply.status !== 200) {
    const code = /"errorCode"\s*:\s*"(\w+)"/.exec(reply.body ?? '')?.[1] ?? '';
    if (!FIXES.has(code)) throw outage(SERVER, reply, platform.now());
    const message = `${SERVER} answered ${code}. ${FIXES.get(code)}.`;
    throw reply.status === 401 || code.startsWith('API_') ? new RefusedError(message) : new CallError(message);
  }
  if (reply.body === undefined) throw new CallError(`${SERVER} answered with over ${LIMITS.maxKb} KB in one page.`);
  try {
    return parseExactObject(reply.body);
  } catch {
    throw new CallError(`${SERVER} did not answer in JSON. Check api.url.`);
  }
}

function clientOf(api: ApiSettings): OAuth2 {
  const { url, client_id, client_secret } = api;
  const token_url = new URL('/services/oauth2/token', url).href;
  const client = clients.get(api) ?? { type: 'oauth2', token_url, client_id, client_secret, credentials_in: 'body' };
  clients.set(api, client);
  return client;
}
