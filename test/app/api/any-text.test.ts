import { expect, test } from 'vitest';
import { ROUTES } from '../../../lib/app/api/routes.ts';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { UNSTORABLE_TEXTS } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
const AWKWARD = ['🎁\uFFFF\u2028', ...UNSTORABLE_TEXTS].join(' ');

test('no route fails on awkward text in its path, its query or its body', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, {
    sources: {
      ...SOURCES,
      db: database({ members: { primary_key: ['id'] } }),
      taps: { type: 'singer' },
      files: { type: 'file' },
    },
    segments: { all: { where: { field: 'email', exists: true } } },
  });
  await tenant.load(order(1, 'ann@example.com', '1.00'), debezium('c', { id: 1 }, 1));
  const known = { id: (await tenant.profile('ann@example.com')).id, name: 'all', source: 'db', table: 'members' };
  const settings = tenant.platform.project.tenants[tenant.name];
  const namesIn = (schema) => Object.keys((typeof schema === 'function' ? schema(settings) : schema)?.shape ?? {});
  const escaped = encodeURIComponent(AWKWARD.toWellFormed());
  const where = { field: `traits.${AWKWARD}`, contains: AWKWARD };

  const requests = [
    ...ROUTES.flatMap(({ method, path, query, body }) => {
      const fill = (awkward) =>
        path.replace(/\{(\w+)\}/g, (_, name) => (name === awkward ? escaped : (known[name] ?? escaped)));
      return [
        ...(path.match(/(?<=\{)\w+/g) ?? []).map((name) => [method, fill(name)]),
        ...namesIn(query).map((name) => [method, `${fill()}?${name}=${escaped}`]),
        ...namesIn(body).flatMap((name) => [AWKWARD, [AWKWARD]].map((value) => [method, fill(), { [name]: value }])),
      ];
    }),
    ['POST', '/segments', { name: 'awkward', description: AWKWARD, where }],
    ['POST', '/sources/taps/schemas', { stream: AWKWARD, schema: { properties: { [AWKWARD]: { type: 'string' } } } }],
    ['POST', '/sources/taps/state', { run: 'one', state: JSON.stringify({ [AWKWARD]: AWKWARD }) }],
    ['POST', '/sources/files/imports', { file: `${AWKWARD}.csv` }],
    ['POST', '/suppressions', { addresses: [`${AWKWARD}@example.com`], reason: 'manual' }],
    [
      'POST',
      '/destinations',
      { name: 'hook', type: 'webhook', url: `https://127.0.0.1/${AWKWARD}`, fields: { [AWKWARD]: where.field } },
    ],
  ];
  const failed = [];
  for (const [method, path, body] of requests)
    if ((await tenant.call(method, path, { body })).status >= 500)
      failed.push(`${method} ${path} ${Object.keys(body ?? {})}`);
  expect(failed).toEqual([]);
});
