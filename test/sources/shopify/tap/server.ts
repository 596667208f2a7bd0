import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { close, listen } from '../../../../lib/app/local/loopback.ts';
import { openRawWriter } from '../../../../lib/intake/bulk/raw-writer.ts';
import { bucketSink } from '../../../../lib/intake/bulk/sink.ts';
import { runTarget } from '../../../../lib/intake/singer/target.ts';
import { sourceSettings } from '../../../../lib/sources/registry.ts';
import { shopifyTap } from '../../../../lib/sources/shopify/tap/index.ts';
import { parseQuery, priceOf, Refusal } from './schema.ts';

const SECRETS = { 'env:TOKEN': 'shpat_token', 'env:CLIENT': 'shpss_secret', 'env:WRONG': 'shpat_wrong' };
const [BUCKET, RESTORE_RATE] = [1000, 100];
const COMPARE = { '>=': (a, b) => a >= b, '<=': (a, b) => a <= b, '>': (a, b) => a > b };
const numberOf = ({ id }) => BigInt(id.split('/').at(-1));

/**
 * A shop's Admin API, on a clock that only sleeping moves. `faults` are used up one a query: a status, an error's
 * code, 'empty' for an empty page, or a function to run.
 */
export async function startShop(contents = {}) {
  const shop = {
    ...{
      customers: [],
      products: [],
      orders: [],
      disputes: [],
      scopes: ['read_all_orders'],
      maxCost: 1000,
      ...contents,
    },
    ...{ clock: Date.UTC(2026, 10, 1), faults: [], tokens: new Set([SECRETS['env:TOKEN']]), grants: 0, throttled: 0 },
    bucket: { points: BUCKET, at: 0 },
  };
  let found = {};

  function search(name, { query, sortKey, after }) {
    if (after && found.query === query) return found.nodes;
    const tests = query.split(' ').map((term) => {
      const [, field, operator, value] = /^(updated_at|id):([<>]=?)'?([\w:-]+)'?$/.exec(term);
      if (field === 'id') return (node) => COMPARE[operator](numberOf(node), BigInt(value));
      return (node) => COMPARE[operator](node.updatedAt, value);
    });
    if (name === 'orders' && !shop.scopes.includes('read_all_orders'))
      tests.push(({ createdAt }) => Date.parse(createdAt) > shop.clock - 60 * 86_400_000);
    const nodes = shop[name].filter((node) => tests.every((passes) => passes(node)));
    if (sortKey === 'ID') nodes.sort((a, b) => Number(numberOf(a) - numberOf(b)));
    else nodes.sort((a, b) => (a.updatedAt < b.updatedAt ? -1 : Number(a.updatedAt > b.updatedAt)));
    found = { query, nodes };
    return nodes;
  }

  function root({ name, args }) {
    if (name === 'currentAppInstallation') return { accessScopes: shop.scopes.map((handle) => ({ handle })) };
    if (name === 'disputes') {
      if (!shop.scopes.includes('read_shopify_payments_disputes')) throw new Refusal('ACCESS_DENIED');
      return shop.disputes;
    }
    if (!args.id) return search(name, args);
    const all = name === 'refund' ? shop.orders.flatMap(({ refunds }) => refunds) : shop[`${name}s`];
    return all.find(({ id }) => id === args.id);
  }

  function select(value, field, isEmpty) {
    if (value == null || !field.children) return value ?? null;
    if (field.isConnection) {
      const start = field.args.after ? Number.parseInt(atob(field.args.after), 10) : 0;
      const end = start + (isEmpty ? 0 : field.args.first);
      if (end > 25_000) throw new Refusal('PAGINATION_LIMIT');
      const pageInfo = { hasNextPage: end < value.length, endCursor: btoa(`${end} ${Math.random()}`) };
      return select({ nodes: value.slice(start, end), pageInfo }, { children: field.children });
    }
    if (Array.isArray(value)) return value.map((item) => select(item, field));
    return Object.fromEntries(field.children.map((child) => [child.name, select(value[child.name], child)]));
  }

  function answer({ query, variables }, fault) {
    const [field] = parseQuery(query, variables);
    const price = priceOf([field]);
    if (price > shop.maxCost) throw new Refusal('MAX_COST_EXCEEDED');
    const points = Math.min(BUCKET, shop.bucket.points + ((shop.clock - shop.bucket.at) / 1000) * RESTORE_RATE);
    shop.bucket = { points: points < price ? points : points - price, at: shop.clock };
    const currentlyAvailable = Math.floor(shop.bucket.points);
    const throttleStatus = { maximumAvailable: BUCKET, currentlyAvailable, restoreRate: RESTORE_RATE };
    const extensions = { cost: { requestedQueryCost: price, throttleStatus } };
    if (points < price) {
      shop.throttled++;
      return { errors: [{ message: 'Throttled', extensions: { code: 'THROTTLED' } }], extensions };
    }
    const data = { [field.name]: select(root(field), field, fault === 'empty') };
    const isError = typeof fault === 'string' && fault !== 'empty';
    return {
      data,
      extensions,
      errors: isError ? [{ message: 'ann@example.com', extensions: { code: fault } }] : undefined,
    };
  }

  const server = createServer(async (request, response) => {
    const body = await text(request);
    const send = (status, reply, headers) => response.writeHead(status, headers).end(JSON.stringify(reply));
    const route = `${request.method} ${request.url} ${request.headers['content-type']?.split(';')[0]}`;
    if (route === 'POST /admin/oauth/access_token application/x-www-form-urlencoded') {
      if (body !== 'grant_type=client_credentials&client_id=app&client_secret=shpss_secret')
        return send(400, { error: 'invalid_client' });
      shop.tokens.add(`granted-${++shop.grants}`);
      return send(200, { access_token: `granted-${shop.grants}`, scope: shop.scopes.join(), expires_in: 86_399 });
    }
    if (route !== 'POST /admin/api/2026-10/graphql.json application/json') return send(404, { errors: 'Not Found' });
    const fault = shop.faults.shift();
    if (typeof fault === 'function') fault();
    if (!shop.tokens.has(request.headers['x-shopify-access-token'])) return send(401, { errors: 'Invalid token' });
    if (typeof fault === 'number') return send(fault, { errors: 'No' }, fault === 429 ? { 'retry-after': '20' } : {});
    try {
      send(200, answer(JSON.parse(body), fault));
    } catch (error) {
      send(error instanceof Refusal ? 200 : 400, { errors: [{ extensions: { code: error.message } }] });
    }
  });
  const url = await listen(server, 0);
  onTestFinished(() => close(server));

  shop.tap = ({ api = { secret: 'env:TOKEN' }, ...run } = {}) => {
    const settings = sourceSettings.parse({ type: 'shopify', shop: 'acme.myshopify.com', api: { url, ...api } });
    return shopifyTap.run(settings, {
      fetch,
      secret: async (reference) => SECRETS[reference],
      now: () => new Date(shop.clock),
      signal: new AbortController().signal,
      async sleep(milliseconds) {
        shop.clock += milliseconds;
      },
      ...run,
    });
  };
  return shop;
}

/** Runs the shop's tap into the tenant's raw files. */
export async function extract({ name, platform: { raw, now } }, shop) {
  const batch = { max_records: 1000, max_seconds: 300 };
  await using writer = openRawWriter({ tenant: name, source: 'shop', batch, sink: bucketSink(raw, now), now });
  const nothing = async () => {};
  await runTarget(shop.tap(), {
    writer,
    now,
    saveState: nothing,
    declareSchema: nothing,
    endedCleanly: async () => true,
  });
}
