import { onTestFinished } from 'vitest';
import { webhook } from '../../../lib/activation/destinations/webhook/index.ts';
import { newAudience } from '../destinations/audience.ts';

export const person = (id, more) => ({ id, email: `${id}@example.com`, ...more });
export const people = (count, more) => Array.from({ length: count }, (_, index) => person(`p${100 + index}`, more));

/**
 * For the engine's own tests: an audience in memory, keyed by email, which takes the webhook's place in the registry
 * for one test. `before` is called with each batch, and may throw or give its outcome. The clock stands still.
 */
export async function scriptedAudience(services, { settings, ...overrides } = {}) {
  const vendor = { held: new Set(), calls: [], before: () => {} };
  const write = (sign, change) => async (delivery, context) => {
    const keys = delivery.rows.flatMap((row) => row.keys);
    const outcome = await vendor.before(delivery, context);
    vendor.calls.push(`${sign}${keys.map((key) => key.split('@')[0]).join(' ')}`);
    for (const key of keys) vendor.held[change](key);
    return outcome ?? {};
  };
  const original = { ...webhook };
  onTestFinished(() => {
    for (const key of Object.keys(webhook)) delete webhook[key];
    Object.assign(webhook, original);
  });
  Object.assign(webhook, {
    kind: 'audience',
    fields: { email: 'email' },
    prepare: ({ fields }) => (fields.email ? { keys: [fields.email], data: fields } : { rejected: 'No email.' }),
    check: async () => 'It is in memory.',
    add: write('+', 'add'),
    remove: write('-', 'delete'),
    ...overrides,
  });

  const own = { type: 'webhook', url: 'http://127.0.0.1/unused', secret: 'env:APP', consent: 'email' };
  const audience = await newAudience(services, { settings: own }, settings);
  const wakeUps = [];
  audience.platform.activateQueue = {
    send: async (text, { delaySeconds }) => wakeUps.push({ ...JSON.parse(text).detail, delaySeconds }),
  };
  audience.wait(0);
  return Object.assign(audience, {
    vendor,
    wakeUps,
    settings: audience.platform.project.tenants[audience.name].destinations.out,
    /** Syncs once, and gives the calls that were made, such as "+ann bob". */
    async calls(everyone, ...request) {
      if (everyone) await audience.setPeople(everyone);
      await audience.sync(...request);
      return vendor.calls.splice(0);
    },
    summary: () => audience.get('/destinations/out'),
    figures: async () => (await audience.summary()).audiences[0],
    post: (path, body) => audience.call('POST', `/destinations/out${path}`, { body }),
  });
}
