import { createHash } from 'node:crypto';
import { call, type VendorAnswer } from '../call.ts';
import { DeliveryError } from '../delivery-error.ts';
import type { Context } from '../destination.ts';
import type { MailchimpSettings } from './settings.ts';

export type MailchimpContext = Context<MailchimpSettings>;

/** An error from Mailchimp. Its texts quote addresses, so they are matched against patterns and never passed on. */
export interface MailchimpProblem {
  title?: string;
  detail?: string;
}

interface Request {
  method?: string;
  /** The path below the audience's URL. */
  path?: string;
  query?: Record<string, string>;
  body?: object;
  /** The error statuses that the caller handles itself. */
  allow?: number[];
}

const VERSION = '3.0';
/** The most addresses in one call. */
export const BATCH_LIMIT = 500;
/** Mailchimp allows a user ten connections, and other destinations may have the same user. */
const CONNECTIONS = 4;
const TIMEOUT_SECONDS = 120;

export async function send<Body>(
  account: MailchimpContext,
  request: Request,
): Promise<VendorAnswer<Body> & { body: Body & MailchimpProblem }> {
  const { method = 'GET', path = '', query, body, allow = [] } = request;
  const { api_key, base_url, audience_id } = account.settings;
  const key = (await account.secret(api_key)).trim();
  const url = new URL(`${base_url ?? dataCentreOf(key)}/${VERSION}/lists/${audience_id}${path}`);
  url.search = new URLSearchParams(query).toString();
  const answer = await call<Body & MailchimpProblem>(account, 'Mailchimp', url, {
    method,
    headers: {
      authorization: `Basic ${Buffer.from(`tributary:${key}`).toString('base64')}`,
      'content-type': 'application/json',
    },
    body: body && JSON.stringify(body),
    timeoutSeconds: TIMEOUT_SECONDS,
  });
  if (answer.status === 204) return { ...answer, body: {} as Body & MailchimpProblem };
  if (answer.body && (answer.ok || allow.includes(answer.status))) return { ...answer, body: answer.body };
  throw refusal(answer);
}

export function memberId(email: string): string {
  return createHash('md5').update(email.toLowerCase()).digest('hex');
}

/**
 * Acts on the items a few at a time. A failure waits for the calls in flight, which could otherwise overtake later
 * ones.
 */
export async function forEach<Item>(items: Item[], act: (item: Item) => Promise<unknown>): Promise<void> {
  for (let start = 0; start < items.length; start += CONNECTIONS) {
    for (const result of await Promise.allSettled(items.slice(start, start + CONNECTIONS).map(act)))
      if (result.status === 'rejected') throw result.reason;
  }
}

function dataCentreOf(key: string): string {
  const name = /-([a-z]{2}\d{1,3})$/.exec(key)?.[1];
  if (name) return `https://${name}.api.mailchimp.com`;
  throw new DeliveryError('The api_key must end in its data centre, such as -us6.', { action: 'pause' });
}

function refusal({ ok, status, body, waitSeconds }: VendorAnswer<unknown>): DeliveryError {
  if (ok) return new DeliveryError("Mailchimp's answer could not be read.", { action: 'retry' });
  const answered = `Mailchimp answered ${status}.`;
  // Under load, a 403 comes with no body.
  if (status >= 500 || status === 408 || status === 429 || (status === 403 && !body))
    return new DeliveryError(answered, { action: 'retry', waitSeconds });
  const advice = {
    401: 'Check that api_key holds a key that is still in use.',
    403: "Check that the account is active, and that the key's user may manage the audience.",
    404: 'Check audience_id.',
  }[status];
  return new DeliveryError(`${answered} ${advice ?? 'Its log of API calls has the cause.'}`, { action: 'pause' });
}
