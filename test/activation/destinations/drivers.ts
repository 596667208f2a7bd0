// The two ways to drive a destination. `start` gives a stand-in for its vendor, as contract.ts describes.
import { onTestFinished } from 'vitest';
import { destinationFor, destinationSettings } from '../../../lib/activation/destinations/registry.ts';
import { ask, contextFor } from '../../../lib/activation/syncs/context.ts';
import { newAudience } from './audience.ts';

export const person = (id, more) => ({ id, email: `${id}@example.com`, ...more });

/** Behind the whole engine. `run` replaces everyone, and syncs until nothing waits. */
export async function syncing(services, start, settings) {
  const vendor = await start();
  onTestFinished(vendor.stop);
  const audience = await newAudience(services, vendor, settings);
  async function run(...people) {
    await audience.setPeople(people);
    await audience.settle();
  }
  return { vendor, audience, run };
}

/** Directly, which needs no tenant. People are given as their fields, with an `id`. */
export async function calling(start, more) {
  const vendor = await start();
  onTestFinished(vendor.stop);
  const settings = destinationSettings.parse({ segments: ['all'], ...vendor.settings, ...more });
  const outside = { fetch, now: () => new Date(), secret: async (reference) => vendor.secrets[reference] };
  const context = contextFor(outside, { tenant: 'acme', destination: 'out' }, settings);
  const destination = destinationFor(settings);
  const call = (method, ...args) => ask(context, () => destination[method](...args, context));
  const rowsOf = (people) =>
    people.map(({ id, ...fields }) => ({ id, ...destination.prepare({ id, fields }, settings, 'US') }));
  let opened;
  async function deliveryOf(people, audience) {
    if (!audience) opened ??= await call('open', 'all');
    return { audience: audience ?? opened, rows: rowsOf(people) };
  }
  const client = {
    context,
    call,
    check: () => call('check'),
    open: (segment = 'all') => call('open', segment),
    add: async (people, audience) => call('add', await deliveryOf(people, audience)),
    remove: async (people) => call('remove', await deliveryOf(people)),
    poll: async (job, people) => call('poll', job, await deliveryOf(people)),
    erase: (people) => ask(context, () => destination.deletion.request(rowsOf(people), context)),
  };
  return { vendor, client };
}

/** The paths of the settings that are refused. */
export function mistakesIn(settings) {
  return destinationSettings.safeParse(settings).error?.issues.map(({ path }) => path.join('.')) ?? [];
}
