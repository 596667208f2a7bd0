import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { readProgress, saveProgress } from '../../../lib/app/demo/progress.ts';
import { loadWithDemo } from '../../../lib/app/demo/setup.ts';
import { inventShop } from '../../../lib/app/demo/shop/index.ts';
import { removeScratch, scratchFile, scratchFolder } from '../../support/scratch.ts';

const NOW = new Date('2026-07-14T16:00:00Z');

afterAll(removeScratch);

describe('the shop', () => {
  const shop = inventShop(200, NOW);
  const text = JSON.stringify(shop);

  test('is the same for the same size and time', () => {
    expect(JSON.stringify(inventShop(200, NOW))).toBe(text);
  });

  test('has emoji in even the smallest shop, and names in other scripts', () => {
    expect(JSON.stringify(inventShop(20, NOW).recent)).toContain('Thanks 🎁');
    const names = inventShop(2500, NOW).history.map(({ body }) => body.last_name ?? '');
    expect(names.join()).toMatch(/\p{scx=Han}/u);
    expect(names.join()).toMatch(/\p{scx=Arabic}/u);
  });

  test('has only addresses and numbers that are kept for fiction', () => {
    expect(new Set(text.toLowerCase().match(/@[a-z.]+/g))).toEqual(
      new Set(['@example.com', '@example.org', '@example.net', '@example.invalid']),
    );
    expect(new Set(text.match(/(?<=\+1\d{3})\d{5}/g))).toEqual(new Set(['55501']));
  });

  test.each(['2026-03-08T07:30:00Z', '2027-01-01T05:00:01Z', '2028-02-29T23:59:59Z'])(
    'at %s has over a year of history, and nothing from the future',
    (time) => {
      const { history, recent } = inventShop(20, new Date(time));
      const daysAgo = [...history, ...recent].map(({ at }) => (Date.parse(time) - at) / 86_400_000);
      expect(Math.min(...daysAgo)).toBeGreaterThanOrEqual(0);
      expect(Math.max(...daysAgo)).toBeGreaterThan(365);
    },
  );
});

describe('progress', () => {
  test('a later start makes the same shop, and refuses another size', () => {
    const folder = scratchFolder();
    const progress = { ...readProgress(folder, 40, NOW), steps_done: 7 };
    saveProgress(folder, progress);
    expect(readProgress(folder, undefined, new Date())).toEqual(progress);
    expect(() => readProgress(folder, 50, NOW)).toThrow(`already has a demo of 40 people. Delete ${folder}`);
  });

  test('a damaged file is not taken for an empty data folder', () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'demo.json'), '{"v":');
    expect(() => readProgress(folder, undefined, NOW)).toThrow('demo.json is damaged');
  });
});

describe('the configuration', () => {
  const load = (tenants) =>
    loadWithDemo(
      scratchFile('tributary.yml', JSON.stringify({ api: { tokens: [{ secret: 'env:T', role: 'admin' }] }, tenants })),
      'http://127.0.0.1:2',
    );
  const sources = { shop: { type: 'shopify', shop: 'mine.myshopify.com', secrets: ['env:MINE'] } };

  test('gains the tenant, with a token for it alone', () => {
    const { tenants, api } = load({ acme: { currency: 'EUR', sources } });
    expect(Object.keys(tenants)).toEqual(['acme', 'demo']);
    expect(api.tokens[1]).toMatchObject({ secret: 'env:DEMO_TOKEN', tenants: ['demo'] });
  });

  test('wins where it speaks of that tenant, but not by its defaults', () => {
    const { demo } = load({ demo: { currency: 'EUR', sources } }).tenants;
    expect(demo).toMatchObject({ currency: 'EUR', timezone: 'America/New_York' });
    expect(demo.sources.shop).toMatchObject({
      ...sources.shop,
      tables: { orders: { rules: [{ id: 'usual_total' }] } },
    });
    expect(demo.sources.crm.api.url).toBe('http://127.0.0.1:2');
  });
});
