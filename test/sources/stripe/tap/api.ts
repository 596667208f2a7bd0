import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { close, listen } from '../../../../lib/app/local/loopback.ts';

const LISTS =
  'customers refunds charges disputes payment_intents checkout/sessions subscriptions invoices events coupons prices';
const PARAMETERS = ['limit', 'starting_after', 'created[gte]', 'created[lte]', 'expand[]'];
const FILTERS = { subscriptions: ['status'], prices: ['active', 'type'] };
const EXPANDABLE = {
  subscriptions: ['data.discounts', 'data.items.data.discounts', 'data.discounts.source.coupon'],
  coupons: ['data.applies_to', 'data.currency_options'],
  prices: ['data.tiers', 'data.currency_options'],
};
const INCLUDED_ON_REQUEST = ['applies_to', 'currency_options', 'tiers'];

/** Objects are stored whole. This cuts one down to what was asked for. */
function asAsked(value, expand, path = 'data') {
  if (Array.isArray(value)) return value.map((item) => asAsked(item, expand, path));
  if (typeof value !== 'object' || value === null) return value;
  const isAsked = (at) => expand.some((asked) => `${asked}.`.startsWith(`${at}.`));
  if (/\.(?:discounts|source\.coupon)$/.test(path) && !isAsked(path)) return value.id;
  const fields = Object.entries(value).filter(
    ([name]) => !INCLUDED_ON_REQUEST.includes(name) || isAsked(`${path}.${name}`),
  );
  return Object.fromEntries(fields.map(([name, field]) => [name, asAsked(field, expand, `${path}.${name}`)]));
}

/** Stripe's list endpoints on loopback. `intercept` may answer first, or say 'drop' to cut the connection. */
export async function startStripe(key) {
  const lists = Object.fromEntries(LISTS.split(' ').map((path) => [path, []]));
  const api = { lists, key, requests: [], intercept: undefined, forbidden: [], version: '2025-09-30.clover' };
  const failure = (status, message) => [status, { error: { type: 'invalid_request_error', message } }];

  function answer({ method, url, headers }) {
    const { pathname, searchParams: query } = new URL(url, api.url);
    if (headers.authorization !== `Bearer ${api.key}`) return failure(401, `Expired API Key: ${headers.authorization}`);
    const path = pathname.replace('/v1/', '');
    if (method !== 'GET' || !lists[path]) return failure(404, 'Unrecognized request URL');
    if (api.forbidden.includes(path)) return failure(403, 'The key does not have the required permissions');
    const known = [...PARAMETERS, ...(FILTERS[path] ?? [])];
    const expand = query.getAll('expand[]');
    const expandable = (EXPANDABLE[path] ?? []).filter((one) => api.version >= '2025-09-30' || !one.includes('source'));
    if (expand.some((one) => !expandable.includes(one))) return failure(400, 'This property cannot be expanded');
    const limit = Number(query.get('limit') ?? 10);
    const [from, until] = [query.get('created[gte]') ?? 0, query.get('created[lte]') ?? 2 ** 31].map(Number);
    if (
      limit > 100 ||
      ![limit, from, until].every(Number.isInteger) ||
      query.keys().some((name) => !known.includes(name))
    )
      return failure(400, 'Invalid parameter');

    api.requests.push(path);
    const found = lists[path]
      .filter(({ created }) => created >= from && created <= until)
      .filter(({ status }) => path !== 'subscriptions' || status !== 'canceled' || query.get('status') === 'all')
      .filter(({ active }) => path !== 'prices' || String(active) === (query.get('active') ?? 'true'))
      .sort((a, b) => b.created - a.created);
    const start = found.findIndex(({ id }) => id === query.get('starting_after')) + 1;
    if (query.has('starting_after') && start === 0) return failure(400, 'No such object');
    return [
      200,
      {
        object: 'list',
        data: asAsked(found.slice(start, start + limit), expand),
        has_more: found.length > start + limit,
      },
    ];
  }

  const server = createServer((request, response) => {
    const reply = api.intercept?.() ?? answer(request);
    if (reply === 'drop') return request.socket.destroy();
    const [status, body, headers] = reply;
    response.writeHead(status, { 'stripe-version': api.version, ...headers }).end(JSON.stringify(body));
  });
  onTestFinished(() => close(server));
  return Object.assign(api, { url: await listen(server, 0) });
}
