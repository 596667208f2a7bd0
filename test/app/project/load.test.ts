import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { loadProject, requireVariables } from '../../../lib/app/project/load.ts';
import { removeScratch, scratchFile } from '../../support/scratch.ts';

afterAll(removeScratch);

const GOOD = `api:
  tokens:
    - { secret: env:ADMIN_TOKEN, role: admin }
tenants:
  acme:
    currency: USD
    timezone: America/New_York
    country: US
    sources:
      shop:
        type: shopify
        shop: acme.myshopify.com
        secrets: [env:SHOPIFY_SECRET]
        batch: { max_records: 20000 }
    segments:
      big_spenders:
        where:
          all:
            - { field: total_spent, gte: 500 }
    destinations:
      hook: { type: webhook, url: "https://example.com/hook", secret: env:HOOK, segments: [big_spenders] }
`;

function errorIn(content) {
  const file = scratchFile('tributary.yml', content);
  try {
    loadProject(file);
  } catch (error) {
    return error.message.replaceAll(file, '');
  }
}

test.each([
  ['type: shopify', 'type: shopfy', ':11: tenants.acme.sources.shop.type is not known. Did you mean "shopify"?'],
  ['currency:', 'curency:', ':6: tenants.acme.curency is not a setting here. Did you mean "currency"?'],
  ['USD', 'Dollars', ':6: tenants.acme.currency must be an ISO 4217 code, such as USD or EUR.'],
  ['New_York', 'NewYork', ':7: tenants.acme.timezone is not a time zone. Did you mean "America/New_York"?'],
  ['country: US', 'country: XX', ':8: tenants.acme.country must be an ISO 3166 code, such as US or GB.'],
  ['        shop: acme.myshopify.com\n', '', ':10: tenants.acme.sources.shop.shop is missing. Add it.'],
  [
    '[env:SHOPIFY_SECRET]',
    'env:SHOPIFY_SECRET',
    ':13: tenants.acme.sources.shop.secrets must be a list, as in [one, two].',
  ],
  ['20000', '50000', ':14: tenants.acme.sources.shop.batch.max_records must be at most 20000.'],
  [
    'total_spent',
    'total_spend',
    ':19: tenants.acme.segments.big_spenders.where.all[0].field is not a profile field. Did you mean "total_spent"?',
  ],
  [
    'gte: 500',
    'gte: lots',
    ':19: tenants.acme.segments.big_spenders.where.all[0].gte must be a number such as 500 or 19.99, since total_spent is one.',
  ],
  [
    '[big_spenders]',
    '[big_spender]',
    ':21: tenants.acme.destinations.hook.segments[0] names no segment. Did you mean "big_spenders"?',
  ],
  ['role: admin', 'role: owner', ':3: api.tokens[0].role is not known. Use one of: admin, viewer.'],
  ['  acme:', '  Acme Inc:', /^:5: tenants.Acme Inc is not a usable name. Use up to 48 lower-case/],
  ['    country', '\tcountry', /^:8: .*Indent with spaces\.$/],
  ['country: US', 'currency: EUR', /^:8: .*Remove or rename one of the two\.$/],
])('changing %j to %j is reported with its line and the fix', (right, wrong, message) => {
  const error = errorIn(GOOD.replace(right, wrong));
  expect(error).toEqual(typeof message === 'string' ? message : expect.stringMatching(message));
});

test.each([
  [
    'identity: { blocked: { emial: [a@b.co] } }',
    'identity.blocked.emial names no identifier type. Did you mean "email"?',
  ],
  ['identity: { blocked: { phone: ["12"] } }', 'identity.blocked.phone[0] is no phone. Write it with its country code'],
  ['identity: { types: { limit: {} } }', 'identity.types.limit is not a usable name.'],
  ['identity: { types: { email: { limit: 0 } } }', 'identity.types.email.limit must be'],
  ['identity: { matching: { merge_above: 0.5 } }', 'identity.matching.merge_above must be at least 0.9.'],
  ['profiles: { source_priority: [shopp] }', 'profiles.source_priority[0] names no source. Did you mean "shop"?'],
  ['profiles: { tiers: { mid_market: 200000 } }', 'profiles.tiers must have mid_market below enterprise'],
  [
    'profiles: { computed_traits: { a: { aggregate: sum, of: orders } } }',
    'profiles.computed_traits.a.field is missing.',
  ],
  ['profiles: { computed_traits: { a: { aggregate: sum, of: order_lines, field: sku } } }', 'a.field is not a number'],
  ['profiles: { computed_traits: { a: { aggregate: last, of: events, field: price } } }', 'properties.<name>'],
])('%s is reported with its line and the fix', (setting, message) => {
  const error = errorIn(GOOD.replace('country: US', `country: US\n    ${setting}`));
  expect([error.slice(0, 3), error]).toEqual([':9:', expect.stringContaining(message)]);
});

test.each(['identity', 'profiles'])('the sample in the %s page is valid', (page) => {
  const [, sample] = /```yaml\n(.*?)```/s.exec(readFileSync(`docs/concepts/${page}.md`, 'utf8'));
  const settings = `${sample}sources:\n  app: { type: custom, secrets: [env:APP] }`.replaceAll('\n', '\n    ');
  expect(errorIn(GOOD.replace('sources:', settings))).toBeUndefined();
});

test('a pasted secret is refused and not repeated', () => {
  const error = errorIn(GOOD.replace('env:SHOPIFY_SECRET', 'shpss_0123456789'));
  expect(error).toMatch(/^:13: .*Write env:NAME, ssm:\/path or secretsmanager:id\.$/);
  expect(error).not.toContain('shpss');
});

test('all mistakes are reported at once, in the order of the file', () => {
  const error = errorIn(GOOD.replace('gte', 'gtee').replace('USD', 'US'));
  expect(error.match(/^:\d+/gm)).toEqual([':6', ':19']);
});

test('an empty file asks for a tenant', () => expect(errorIn('')).toBe(':1: tenants is missing. Add at least one.'));

test.each([
  ['with a byte-order mark and CRLF', Buffer.from(`\uFEFF${GOOD.replaceAll('\n', '\r\n')}`)],
  ['as UTF-16', Buffer.from(`\uFEFF${GOOD}`, 'utf16le')],
])('a file saved %s reads the same', (_how, bytes) => {
  expect(loadProject(scratchFile('a.yml', bytes))).toEqual(loadProject(scratchFile('b.yml', GOOD)));
});

test('a file in a legacy code page is refused, and not misread', () => {
  const file = scratchFile('tributary.yml', Buffer.from(`# Zürich\n${GOOD}`, 'latin1'));
  expect(() => loadProject(file)).toThrow('has text that is not UTF-8. Save it as UTF-8.');
});

test('an unset variable is named with its line', () => {
  const file = scratchFile('tributary.yml', GOOD);
  expect(() => requireVariables(file, loadProject(file), { ADMIN_TOKEN: 'a', HOOK: 'b', SHOPIFY_SECRET: '' })).toThrow(
    `${file}:13: tenants.acme.sources.shop.secrets[0] needs the variable SHOPIFY_SECRET, which is not set. Export it, or put it in .env.`,
  );
});

test('the sample in the configuration page is valid', () => {
  const [, sample] = /```yaml\n(.*?)```/s.exec(readFileSync('docs/reference/configuration.md', 'utf8'));
  expect(Object.keys(loadProject(scratchFile('sample.yml', sample)).tenants)).toEqual(['acme']);
});
