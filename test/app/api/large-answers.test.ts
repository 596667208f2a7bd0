// @module-tag long
import { beforeAll, expect, test } from 'vitest';
import { PAYLOAD_LIMIT } from '../../../lib/app/local/functions.ts';
import { writeEntry } from '../../../lib/operations/privacy/audit/log.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { jsonResponse } from '../../../lib/platform/http/response.ts';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event, order, shopify } from '../../support/webhooks.ts';

const MIB = 2 ** 20;
const services = useServices();
let tenant;
let ann;

/** As Lambda measures it. */
const sizeOf = (answer) => Buffer.byteLength(JSON.stringify(jsonResponse(200, answer)));

async function pagesOf(path, token) {
  const pages = [];
  for (let cursor = ''; cursor !== undefined; cursor = pages.at(-1).next_cursor) {
    const { status, body } = await tenant.call('GET', `${path}?limit=1000${cursor && `&cursor=${cursor}`}`, { token });
    expect([status, sizeOf(body) <= PAYLOAD_LIMIT]).toEqual([200, true]);
    pages.push(body);
  }
  return pages;
}

beforeAll(async () => {
  tenant = await newTenant(services, { sources: { ...SOURCES, db: database({ members: { primary_key: ['id'] } }) } });
  await tenant.load(
    ...['ann', 'bob', 'cy'].map((name, n) => order(n + 1, `${name}@example.com`, '10.00')),
    ...[2, 3, 4, 5].map((date) => event({ type: `on_${date}`, email: 'bob@example.com', timestamp: day(date) })),
    ...[1, 2, 3].map((id) => debezium('c', { id, note: 'x'.repeat(2.5 * MIB) }, id)),
    shopify('orders/create', `{"note": "${'🎁'.repeat(MIB / 2)}`),
  );
  ann = await tenant.profile('ann@example.com');
  // Written as an earlier release stored them, with no limit on their size.
  const [{ db }, views] = [tenant.platform, viewsOf(tenant.name)];
  await db.query(
    `update ${views}.events set properties = jsonb_build_object('size', 'large', 'text',
       case name when 'on_2' then repeat('"🎁', ${MIB}) when 'on_3' then 'small' else repeat('x', ${3 * MIB}) end)`,
  );
  await db.query(
    `with many as (select jsonb_object_agg('trait_' || n, 1) as traits from generate_series(1, 330000) as n)
     update ${views}.profiles set traits = profiles.traits || many.traits, trait_origins = jsonb_set(
       trait_origins::jsonb, '{0,traits}', (select jsonb_agg(name) from jsonb_object_keys(many.traits) as name))
     from many where id = $1`,
    [ann.id],
  );
});

test.each(['env:ADMIN', 'env:VIEWER'])(
  'a timeline ends its pages early, and cuts only what no page holds (%s)',
  async (secret) => {
    const pages = await pagesOf(`/profiles/${(await tenant.profile('bob@example.com')).id}/timeline`, SECRETS[secret]);
    const types = pages.map(({ timeline }) => timeline.map(({ type, name }) => (type === 'order' ? type : name)));
    expect(types).toEqual([['on_5'], ['on_4', 'on_3'], ['on_2'], ['order']]);
    expect(pages.map((page) => page.truncated)).toEqual([
      undefined,
      undefined,
      ['timeline[0].properties.text'],
      undefined,
    ]);
    expect(pages[0].timeline[0].properties.text.length).toBe(3 * MIB);
    const { size, text } = pages[2].timeline[0].properties;
    expect([size, text.isWellFormed(), text.at(-1), text.length > MIB]).toEqual(['large', true, '…', true]);
  },
);

test.each(['env:ADMIN', 'env:VIEWER'])(
  'a profile of 330,000 traits is listed among the others, and marked as cut (%s)',
  async (secret) => {
    const pages = await pagesOf('/profiles', SECRETS[secret]);
    expect(new Set(pages.flatMap(({ profiles }) => profiles.map(({ id }) => id))).size).toBe(3);
    const cut = pages.filter((page) => page.truncated);
    expect(cut.map((page) => page.truncated)).toEqual([['profiles[0].traits', 'profiles[0].trait_sources']]);
    const [{ id, total_spent, identifiers, traits }] = cut[0].profiles;
    expect([id, total_spent, identifiers.length, traits.trait_1]).toEqual([ann.id, '10.00', 1, 1]);
  },
);

test("a table's rows page by their size", async () => {
  const pages = await pagesOf('/sources/db/tables/members');
  expect(pages.map(({ rows }) => rows.map(({ data }) => data.note.length))).toEqual(Array(3).fill([2.5 * MIB]));
});

test('a dead letter that is too large once it is escaped can be read', async () => {
  const [{ id }] = (await tenant.get('/dead-letters')).dead_letters;
  const letter = await tenant.get(`/dead-letters/${id}`);
  expect([letter.id, letter.truncated, sizeOf(letter) <= PAYLOAD_LIMIT]).toEqual([id, ['record'], true]);
});

test('the audit log pages by its size', async () => {
  const ids = Array(25_000).fill(ann.id);
  const request = { actor: 'env:ADMIN', method: 'GET', route: '/profiles', outcome: 'succeeded', status: 200 };
  for (let n = 0; n < 16; n++)
    await writeEntry(tenant.platform.journal, tenant.name, {
      ...request,
      error: null,
      id: `e${n}`,
      at: day(1, n),
      ids,
    });
  const pages = await pagesOf('/audit');
  expect(pages.some((page) => page.truncated)).toBe(false);
  expect(pages.flatMap(({ entries }) => entries).filter((entry) => entry.ids.length === ids.length)).toHaveLength(16);
});
