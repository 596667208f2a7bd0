import { call, type VendorAnswer } from '../call.ts';
import { DeliveryError } from '../delivery-error.ts';
import type { Context } from '../destination.ts';
import type { KlaviyoSettings } from './settings.ts';

export type KlaviyoContext = Context<KlaviyoSettings>;

export interface Resource<Attributes = unknown> {
  id: string;
  attributes: Attributes;
}

interface Document<Data> {
  data?: Data;
  links?: { next?: string | null };
  /** An error's text quotes what was sent, so only its pointer is read. */
  errors?: { source?: { pointer?: string } }[];
}

export interface Request {
  method?: string;
  path: string;
  query?: Record<string, string>;
  data?: unknown;
  /** The scope that the API key needs for the request. */
  scope: string;
  /** The error statuses that the caller handles itself. */
  allow?: number[];
}

const REVISION = '2026-07-15';
const JSON_API = 'application/vnd.api+json';
const CURSOR = 'page[cursor]';

export async function send<Data>(account: KlaviyoContext, request: Request): Promise<VendorAnswer<Document<Data>>> {
  const { method = 'GET', path, query, data, scope, allow = [] } = request;
  const url = new URL(`${account.settings.base_url}/api/${path}`);
  url.search = new URLSearchParams(query).toString().replaceAll('+', '%20');
  const headers = {
    authorization: `Klaviyo-API-Key ${await account.secret(account.settings.api_key)}`,
    revision: REVISION,
    accept: JSON_API,
    'content-type': JSON_API,
  };
  const body = data === undefined ? undefined : JSON.stringify({ data });
  const answer = await call<Document<Data>>(account, 'Klaviyo', url, { method, headers, body });
  // An allowed status counts only if it comes with Klaviyo's errors, since a proxy's 404 says nothing of Klaviyo.
  if (answer.ok || (allow.includes(answer.status) && answer.body?.errors)) return answer;
  throw refusal(answer, scope);
}

export function dataOf<Data>({ body }: VendorAnswer<Document<Data>>): Data {
  if (!body?.data) throw new DeliveryError("Klaviyo's answer could not be read.", { action: 'retry' });
  return body.data;
}

export async function readAll<Attributes>(account: KlaviyoContext, request: Request): Promise<Resource<Attributes>[]> {
  const [found, cursors]: [Resource<Attributes>[], Set<string>] = [[], new Set()];
  for (let { query } = request; ; ) {
    const answer = await send<Resource<Attributes>[]>(account, { ...request, query });
    found.push(...dataOf(answer));
    // Only the cursor is taken from the link, so that the key goes to no other host.
    const cursor = URL.parse(answer.body?.links?.next ?? '')?.searchParams.get(CURSOR);
    if (!cursor) return found;
    if (cursors.has(cursor)) throw new DeliveryError('Klaviyo gave the same page twice.', { action: 'retry' });
    cursors.add(cursor);
    query = { ...query, [CURSOR]: cursor };
  }
}

/**
 * Splits items into the fewest runs of at most `most.items` items and `most.bytes` bytes, counting a comma after each.
 */
export function* runsOf<Item>(
  items: Item[],
  most: { items: number; bytes: number },
  encode: (item: Item) => string,
): Generator<Item[]> {
  let [run, bytes]: [Item[], number] = [[], 0];
  for (const item of items) {
    const size = Buffer.byteLength(encode(item)) + 1;
    if (run.length === most.items || (run.length > 0 && bytes + size > most.bytes)) {
      yield run;
      [run, bytes] = [[], 0];
    }
    run.push(item);
    bytes += size;
  }
  if (run.length > 0) yield run;
}

function refusal({ status, waitSeconds }: VendorAnswer<unknown>, scope: string): DeliveryError {
  const answered = `Klaviyo answered ${status}.`;
  if (status >= 500 || [408, 409, 429].includes(status))
    return new DeliveryError(answered, { action: 'retry', waitSeconds });
  const advice = {
    401: 'Check that api_key holds a private key that is still in use.',
    403: `Give the key the scope ${scope}.`,
  }[status];
  return new DeliveryError(`${answered} ${advice ?? `Check base_url, and that it serves revision ${REVISION}.`}`, {
    action: 'pause',
  });
}
