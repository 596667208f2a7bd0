import { z } from 'zod';
import { TributaryError } from '../../../core/errors.ts';
import { epochSecondsOf } from '../../../core/signatures/hmac.ts';
import { recordMessage, schemaMessage, stateMessage } from '../../taps/messages.ts';
import { readState } from '../../taps/state.ts';
import type { Tap } from '../../taps/tap.ts';
import type { StripeSettings } from '../settings.ts';
import { type List, openStripe } from './client.ts';
import { listTerms, TERMS, termsOfEvents } from './terms.ts';

// Stripe's lists filter only by creation, so each is read once, and events bring every change after that.

const WITH_DISCOUNTS = 'subscriptions?status=all&expand[]=data.discounts&expand[]=data.items.data.discounts';
/** Only a discount still has the terms of a deleted coupon. From API version 2025-09-30 they must be asked for. */
const SUBSCRIPTIONS = [
  `${WITH_DISCOUNTS}&expand[]=data.discounts.source.coupon`,
  WITH_DISCOUNTS,
  'subscriptions?status=all',
];

/** Refunds come before charges, so that a charge's total is never older than a failure that it has allowed for. */
const STREAMS = [
  { name: 'customers', object: 'customer', paths: ['customers'] },
  { name: 'refunds', object: 'refund', paths: ['refunds'] },
  { name: 'charges', object: 'charge', paths: ['charges'] },
  { name: 'disputes', object: 'dispute', paths: ['disputes'] },
  { name: 'payment_intents', object: 'payment_intent', paths: ['payment_intents'] },
  { name: 'checkout_sessions', object: 'checkout.session', paths: ['checkout/sessions'] },
  { name: 'subscriptions', object: 'subscription', paths: SUBSCRIPTIONS },
  { name: 'invoices', object: 'invoice', paths: ['invoices'] },
];
type Stream = (typeof STREAMS)[number];

const OVERLAP_SECONDS = 900;
/** Stripe keeps events for 30 days. The last day is left for the run itself. */
const EVENTS_LAST_SECONDS = 29 * 86_400;

// A pass resumes at a time, `reached`, and not after an id, whose object may be gone by then.
const stateShape = z.object({
  v: z.literal(1),
  streams: z
    .record(z.string(), z.object({ listed_at: z.int(), reached: z.int().optional(), events_until: z.int().optional() }))
    .default(() => ({})),
  /** The lists of TERMS that have been read since subscriptions were last listed. */
  terms: z.array(z.string()).optional(),
  /** A pass through the events that is under way. */
  events: z.object({ streams: z.string(), until: z.int(), reached: z.int() }).optional(),
});

interface Sync {
  list: List;
  state: z.output<typeof stateShape>;
  start: number;
  now(): number;
}

export const stripeTap: Tap<StripeSettings> = {
  streams: () => STREAMS.map(({ name }) => name),

  async *run({ api }, run) {
    if (!api) throw new TributaryError('invalid_config', 'The source has no key to read Stripe with. Set api.secret.');
    const sync: Sync = {
      list: await openStripe(api, run),
      state: readState(stateShape, run.state),
      start: run.start_date ? epochSecondsOf(new Date(run.start_date)) : 0,
      now: () => epochSecondsOf(run.now()),
    };
    const streams = STREAMS.filter(({ name }) => run.streams?.includes(name) ?? true);
    // Release 0.1.0 listed subscriptions without their discounts.
    if (!sync.state.terms) delete sync.state.streams.subscriptions;
    for (const stream of streams) yield* backfill(sync, stream);
    if (hasSubscriptions(streams)) yield* backfillTerms(sync);

    yield schemaMessage('events', 'id');
    if (sync.state.events?.streams === namesOf(streams)) yield* catchUp(sync, streams, sync.state.events);
    yield* catchUp(sync, streams, { until: sync.now(), reached: sync.now() });
  },
};

async function* backfill({ list, state, start, now }: Sync, { name, paths }: Stream): AsyncGenerator<string> {
  let mark = state.streams[name];
  if (!mark || (mark.events_until ?? mark.listed_at) < now() - EVENTS_LAST_SECONDS) {
    mark = { listed_at: now(), reached: now() };
    state.streams[name] = mark;
    state.events = undefined;
    if (name === 'subscriptions') state.terms = [];
  }
  if (mark.reached === undefined) return;

  yield schemaMessage(name, 'id');
  for await (const { objects, read_at, provenance, reached } of list(paths, start, mark.reached)) {
    for (const object of objects) yield recordMessage(name, object, read_at, provenance);
    mark.reached = reached;
    yield stateMessage(state);
  }
}

/** Lists coupons and prices whatever `start_date` says, since a new subscription may have an old price. */
async function* backfillTerms({ list, state, now }: Sync): AsyncGenerator<string> {
  for (const terms of TERMS) {
    if (state.terms?.includes(terms.name) || !(yield* listTerms(list, terms, 0, now()))) continue;
    state.terms?.push(terms.name);
    yield stateMessage(state);
  }
}

async function* catchUp(
  { list, state, start }: Sync,
  streams: Stream[],
  pass: { until: number; reached: number },
): AsyncGenerator<string> {
  const { until } = pass;
  const marks = streams.flatMap(({ name }) => state.streams[name] ?? []);
  // After a listing, every event that Stripe still has is read, since no list shows what was deleted.
  const from = Math.min(
    until,
    ...marks.map(({ events_until }) => (events_until ? events_until - OVERLAP_SECONDS : start)),
  );
  const objects = [
    ...streams.map(({ object }) => object),
    ...(hasSubscriptions(streams) ? ['discount', 'coupon'] : []),
  ];
  for await (const { objects: events, read_at, reached } of list(['events'], from, pass.reached)) {
    const wanted = events.filter(({ data }) => objects.includes(data?.object?.object ?? ''));
    for (const event of wanted) yield recordMessage('events', event, read_at);
    if (hasSubscriptions(streams)) yield* termsOfEvents(list, events);
    state.events = reached === undefined ? undefined : { streams: namesOf(streams), until, reached };
    if (!state.events) for (const mark of marks) mark.events_until = until;
    yield stateMessage(state);
  }
}

function hasSubscriptions(streams: Stream[]): boolean {
  return streams.some(({ name }) => name === 'subscriptions');
}

function namesOf(streams: Stream[]): string {
  return streams.map(({ name }) => name).join();
}
