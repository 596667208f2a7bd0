import { z } from 'zod';
import { TributaryError } from '../../../core/errors.ts';
import { log } from '../../../core/log.ts';
import { DAY_MS } from '../../../core/values/time.ts';
import { recordMessage, schemaMessage, stateMessage } from '../../taps/messages.ts';
import { readState } from '../../taps/state.ts';
import type { Tap, TapRun } from '../../taps/tap.ts';
import type { ShopifySettings } from '../settings.ts';
import { type Ask, connect } from './client.ts';
import { complete } from './complete.ts';
import { disputesSince } from './disputes.ts';
import { updatedBetween } from './paging.ts';
import { SCOPES_QUERY, STREAMS } from './queries.ts';

/** Runs overlap by this much, since a change takes a while to show in Shopify's search, and clocks differ. */
const OVERLAP_MS = 10 * 60_000;
/** How far back an app sees orders without `read_all_orders`. */
const RECENT_DAYS = 60;
const DISPUTES_SCOPE = 'read_shopify_payments_disputes';

/** A bookmark is the second at which the stream's next run starts. */
const savedState = z.object({ v: z.literal(1), bookmarks: z.record(z.string(), z.iso.datetime()).prefault({}) });

export const shopifyTap: Tap<ShopifySettings> = {
  streams: () => [...Object.keys(STREAMS), 'disputes'],

  async *run(settings, run) {
    const ask = connect(settings, run);
    const { bookmarks } = readState(savedState, run.state);
    const start = Date.parse(run.start_date ?? '1970-01-01');

    for (const [stream, resource] of Object.entries(STREAMS)) {
      if (run.streams && !run.streams.includes(stream)) continue;
      const began = run.now().getTime();
      const from = Math.max(start, Date.parse(bookmarks[stream] ?? '1970-01-01'));
      if (stream === 'orders') await requireOrdersSince(ask, from, began);

      // The overlap is kept off the end, and not added at the start, so that a resumed run always gains ground.
      const stateAt = (reached: number): string => {
        bookmarks[stream] = secondOf(Math.max(from, Math.min(reached, began - OVERLAP_MS)));
        return stateMessage({ v: 1, bookmarks });
      };

      yield schemaMessage(stream, 'id');
      for await (const nodes of updatedBetween(ask, stream, resource, secondOf(from), secondOf(began))) {
        const time_extracted = run.now().toISOString();
        for (const node of nodes) {
          const record = await complete(ask, resource, node);
          if (record) yield recordMessage(stream, record, time_extracted);
        }
        const last = nodes.at(-1);
        if (last) yield stateAt(Date.parse(last.updatedAt));
      }
      yield stateAt(began);
    }

    if (run.streams?.includes('disputes') === false || !(await mayReadDisputes(ask, run))) return;
    const began = run.now().getTime();
    yield schemaMessage('disputes', 'id');
    for await (const nodes of disputesSince(ask, Math.max(start, Date.parse(bookmarks.disputes ?? '1970-01-01')))) {
      for (const node of nodes) yield recordMessage('disputes', node, run.now().toISOString());
    }
    yield stateMessage({ v: 1, bookmarks: { ...bookmarks, disputes: secondOf(began) } });
  },
};

/**
 * Refuses to read old orders without `read_all_orders`. Shopify would silently leave them out, and the history would
 * look complete.
 */
async function requireOrdersSince(ask: Ask, from: number, now: number): Promise<void> {
  const horizon = now - RECENT_DAYS * DAY_MS;
  if (from >= horizon) return;
  if (await hasScope(ask, 'read_all_orders')) return;
  const date = secondOf(horizon + 2 * DAY_MS).slice(0, 10);
  throw new TributaryError(
    'unauthorized',
    `Shopify hides orders older than ${RECENT_DAYS} days from this app. Give it the scope read_all_orders, or do without them by setting extract.start_date to ${date} or later.`,
  );
}

/**
 * A shop without Shopify Payments has no use for the scope, so its lack is a fault only if the user names the stream.
 */
async function mayReadDisputes(ask: Ask, { streams }: TapRun): Promise<boolean> {
  if (await hasScope(ask, DISPUTES_SCOPE)) return true;
  const lack = `The app lacks the scope ${DISPUTES_SCOPE}, so disputes are not read.`;
  if (streams)
    throw new TributaryError('unauthorized', `${lack} Give it the scope, or take disputes out of extract.streams.`);
  log.warn(lack);
  return false;
}

async function hasScope(ask: Ask, scope: string): Promise<boolean> {
  const { accessScopes } = await ask<{ accessScopes: { handle: string }[] }>(SCOPES_QUERY);
  return accessScopes.some(({ handle }) => handle === scope);
}

/** A time as Shopify writes it, so that the two compare as text. */
function secondOf(epochMs: number): string {
  return `${new Date(epochMs).toISOString().slice(0, 19)}Z`;
}
