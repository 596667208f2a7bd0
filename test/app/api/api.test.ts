import { beforeAll, expect, test } from 'vitest';
import { ROUTES } from '../../../lib/app/api/routes.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, order } from '../../support/webhooks.ts';

const services = useServices();
/** They give the tenant's settings, a tap's state, links to exported data, the audit log, addresses, and rows that cannot be masked. */
const ADMIN_READS = [
  '/sources/{source}/target',
  '/sources/{source}/state',
  '/exports/{id}',
  '/import-trials/{id}',
  '/audit',
  '/suppressions',
  '/profiles/{id}/crm',
  '/sources/{source}/tables/{table}',
  '/sources/{source}/tables/{table}/history',
];
/** Reads that take a body. They change nothing. */
const VIEWER_POSTS = ['/segments/preview', '/insights/ask', '/insights/draft-segment', '/destinations/{name}/dry-run'];

let tenant;
beforeAll(async () => {
  tenant = await newTenant(services);
  const annOrders = [1, 2, 3].map((id) =>
    order(id, 'ann+tea@example.com', '1.00', { created_at: day(4 - id), phone: '415-555-0132' }),
  );
  await tenant.load(...annOrders, order(4, 'bob@example.com', '1.00'), order(5, 'cy@example.com', '1.00'));
});

test.each(ROUTES.map(({ method, path, role }) => [method, path, role]))(
  '%s %s needs a token for this tenant',
  async (method, path, role) => {
    const statusWith = async (token) => (await tenant.call(method, path.replace(/\{\w+\}/g, 'x'), { token })).status;
    expect([await statusWith(null), await statusWith('admin-toke'), await statusWith(SECRETS['env:OTHER'])]).toEqual([
      401, 401, 403,
    ]);
    expect((await statusWith(SECRETS['env:VIEWER'])) === 403).toBe(role === 'admin');
    expect(role === 'admin').toBe(method === 'GET' ? ADMIN_READS.includes(path) : !VIEWER_POSTS.includes(path));
  },
);

test("one tenant sees nothing of another's", async () => {
  const other = await newTenant(services);
  const { id } = await tenant.profile('bob@example.com');
  expect(await other.get('/profiles?email=bob@example.com')).toEqual({ profiles: [] });
  expect((await other.call('GET', `/profiles/${id}`)).status).toBe(404);
});

test.each(['email=Ann+tea@example.com', 'email=ann%2Btea%40example.com', 'phone=+14155550132', 'phone=(415) 555 0132'])(
  'finds %s',
  async (query) => {
    expect((await tenant.get(`/profiles?${query}`)).profiles).toMatchObject([{ order_count: 3 }]);
  },
);

test.each(['email=', 'email=%00', "email=' or true --", 'user_id=1'])('finds nobody for %s', async (query) => {
  expect(await tenant.get(`/profiles?${query}`)).toEqual({ profiles: [] });
});

test('lists page to their end', async () => {
  async function pages(path, list) {
    const found = [];
    for (let cursor = ''; cursor !== undefined; ) {
      const page = await tenant.get(`${path}?limit=2${cursor && `&cursor=${cursor}`}`);
      found.push(page[list].map(({ id }) => id));
      cursor = page.next_cursor;
    }
    return found;
  }
  const { id } = await tenant.profile('ann+tea@example.com');
  expect(await pages(`/profiles/${id}/orders`, 'orders')).toEqual([['3', '2'], ['1']]);
  expect((await pages('/profiles', 'profiles')).flat()).toEqual(
    (await tenant.get('/profiles')).profiles.map(({ id }) => id),
  );
});

test.each([
  ['GET', '/profiles?emial=x', 400, 'emial is not a setting here. Did you mean "email"?'],
  ['GET', '/profiles?limit=0', 400, 'limit must be a whole number from 1 to 1000.'],
  ['GET', '/files?cursor=zzz', 400, 'cursor must be the next_cursor of the page before.'],
  ['GET', '/profiles/%00/orders', 404, 'No profile has this id.'],
  ['GET', '/flush', 405, 'Use POST for this route.'],
])('%s %s is %i', async (method, path, status, message) => {
  expect(await tenant.call(method, path)).toEqual({ status, body: { error: { code: expect.any(String), message } } });
});
