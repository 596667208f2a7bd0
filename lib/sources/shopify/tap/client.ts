import { TributaryError } from '../../../core/errors.ts';
import { jsonIn, pause, type Reply, send } from '../../../platform/http/client.ts';
import { tokenCache } from '../../../platform/http/token-cache.ts';
import { tapPolicy } from '../../taps/http.ts';
import type { TapRun } from '../../taps/tap.ts';
import type { ShopifySettings } from '../settings.ts';
import { API_VERSION } from './queries.ts';
import { type Cost, followThrottle } from './throttle.ts';
import { accessToken } from './token.ts';

type Variables = { first?: number; [name: string]: unknown };

/** Resolves to the value of the query's one root field. */
export type Ask = <Value>(query: string, variables?: Variables) => Promise<Value>;

interface GraphqlReply {
  data?: Record<string, unknown> | null;
  errors?: { extensions?: { code?: string } }[];
  extensions?: { cost?: Cost };
}

const ATTEMPTS = 10;
/** The codes of passing faults, which come with status 200 and are worth a retry. */
const PASSING = new Set(['THROTTLED', 'INTERNAL_SERVER_ERROR']);

const REFUSALS: Record<number, [code: string, fix: string]> = {
  401: [
    'unauthorized',
    "The access token is wrong, expired or revoked. Check api. A public app's token lasts an hour, so use a custom app.",
  ],
  402: ['unavailable', 'The shop is frozen until its bill is paid.'],
  403: ['unauthorized', 'The app may not use this shop. Check that it is installed.'],
  423: ['unavailable', 'The shop is locked. Ask Shopify Support.'],
};

/** A client of the shop's GraphQL API that waits out its rate limit and retries passing faults. */
export function connect({ shop, api }: ShopifySettings, run: TapRun): Ask {
  if (!api) throw new TributaryError('missing_api', 'This source has no api. Add api: { secret: env:NAME } to it.');
  const origin = api.url?.replace(/\/+$/, '') ?? `https://${shop}`;
  const throttle = followThrottle(run.now);
  const tokens = tokenCache();

  const post = async (body: string): Promise<GraphqlReply> => {
    let isFresh = false;
    const token = await tokens.get(run.now(), async () => {
      isFresh = true;
      return { value: await accessToken(run, origin, api), seconds: Number.POSITIVE_INFINITY };
    });
    const request = {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-shopify-access-token': token },
      body,
    };
    const response = await send(
      run,
      `${origin}/admin/api/${API_VERSION}/graphql.json`,
      request,
      tapPolicy('Shopify', run.now),
    );
    if (response.status !== 401 || isFresh) return replyIn(response);
    // Get a new token: a granted token lasts a day, and a configured token may have been replaced.
    tokens.forget();
    return post(body);
  };

  return async <Value>(query: string, given: Variables = {}) => {
    const variables = { ...given };
    for (let attempt = 1; ; attempt++) {
      const delay = Math.max(throttle.delayFor(query), (attempt - 1) * 1000);
      if (delay > 0) await pause(run, delay);
      const { data, errors = [], extensions } = await post(JSON.stringify({ query, variables }));
      // Data that comes with errors has nulls in place of what failed, and those would clear real values.
      const codes = errors.map((error) => error.extensions?.code ?? '');
      const isTooDear = codes.includes('MAX_COST_EXCEEDED');
      if (!isTooDear) throttle.note(query, extensions?.cost);
      if (data && codes.length === 0) return Object.values(data)[0] as Value;

      if (attempt === ATTEMPTS) throw failure(codes);
      if (isTooDear && variables.first && variables.first > 1) variables.first = Math.floor(variables.first / 2);
      else if (!codes.every((code) => PASSING.has(code))) throw failure(codes);
    }
  };
}

function replyIn(response: Reply): GraphqlReply {
  const reply = jsonIn<GraphqlReply>(response);
  if (response.ok && (Array.isArray(reply?.errors) || (reply?.data && !reply.errors))) return reply as GraphqlReply;
  const [code, fix] = REFUSALS[response.status] ?? ['bad_answer', 'That is no GraphQL reply. Check shop and api.url.'];
  throw new TributaryError(code, `Shopify answered ${response.status}. ${fix}`);
}

/** Names the codes alone, since Shopify's messages can quote data. */
function failure(codes: string[]): TributaryError {
  if (codes.includes('ACCESS_DENIED')) {
    const fix = 'Give the app read_customers, read_orders and read_products, and access to protected customer data.';
    return new TributaryError('unauthorized', `Shopify denied access to part of the data. ${fix}`);
  }
  const named = [...new Set(codes.filter((code) => /^\w{1,40}$/.test(code)))].join(', ') || 'an error';
  return codes.every((code) => PASSING.has(code))
    ? new TributaryError('unavailable', `Shopify answered ${named}, on the last of ${ATTEMPTS} attempts.`)
    : new TributaryError(
        'query_refused',
        `Shopify refused a query for ${API_VERSION} with ${named}. Upgrade Tributary.`,
      );
}
