import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { openQueue } from '../../platform/aws/queue.ts';
import { BUCKET_EVENTS, type Cloud } from './cloud.ts';
import { untilAdmitted } from './concurrency.ts';
import { type BusEvent, busEvent, matchesPattern, objectEvents } from './event-bridge.ts';
import type { Functions } from './functions.ts';
import { poll } from './poller.ts';
import { keepSchedule } from './schedules.ts';
import type { Subscriber } from './topics.ts';
import type { Consumer, Wiring } from './wiring.ts';

/** The queues' consumers, the rules and the schedules of serverless.yml, running. */
export interface Triggers {
  publish(bus: string, event: BusEvent): void;
  /** Starts the consumers and the schedules, which must wait for the database to be migrated. */
  consume(): void;
  /** Waits until there is nothing left to run. Returns whether it got there with no function failing for good. */
  settle(): Promise<boolean>;
  stop(): void;
}

/** How many times an event is tried, as Lambda does an asynchronous invocation. */
const ATTEMPTS = 3;
const SETTLE_LIMIT_MS = 30 * 60_000;
/**
 * Records that reach a real-time queue during a flush wait until the work before them is done, or steady traffic would
 * keep the flush open for ever. Then they get a round of their own, since the flush's own work may have sent them.
 */
const SETTLE_ROUNDS = 2;

export function startTriggers(
  wiring: Wiring,
  cloud: Cloud,
  functions: Functions,
  subscribers: Subscriber[],
  /** Called when nothing is running. Returns whether any work that was put off is still in line. */
  wakeLine: () => Promise<boolean>,
  report: (error: unknown) => void,
): Triggers {
  const stopping = new AbortController();
  const { signal } = stopping;
  setMaxListeners(0, signal);
  const onError = (error: unknown): void => (signal.aborted ? undefined : report(error));
  const counts = { running: 0, failed: 0, settling: 0 };
  const intake = wiring.consumers.filter(({ target }) => target === 'buffer');
  const realTime = intake.flatMap(({ queue, windowSeconds }) => (windowSeconds === 0 ? queue : []));
  let roundBeganAt = 0;
  const hasEarlier = (queue: string, time: number): boolean => cloud.backlog(queue).some((sentAt) => sentAt <= time);

  const invoke = <Result>(name: string, event: unknown): Promise<Result> =>
    untilAdmitted(() => functions.invoke<Result>(name, event), signal);

  async function inBackground(work: () => Promise<unknown>): Promise<void> {
    counts.running++;
    for (let attempt = 1; !signal.aborted; attempt++) {
      try {
        await work();
        break;
      } catch (error) {
        onError(error);
        if (attempt === ATTEMPTS) {
          counts.failed++;
          break;
        }
        await sleep(attempt * 1000, undefined, { ref: false });
      }
    }
    counts.running--;
  }

  function publish(bus: string, event: BusEvent): void {
    for (const { target } of wiring.rules.filter((rule) => rule.bus === bus && matchesPattern(rule.pattern, event))) {
      void inBackground(() =>
        'queue' in target
          ? openQueue(cloud.queueUrl(target.queue), cloud.sqs).send(JSON.stringify(event))
          : invoke(target.function, event),
      );
    }
  }

  function consume(): void {
    const isHurried = (): boolean => counts.settling > 0;
    const isHeld = (queue: string): boolean =>
      isHurried() && realTime.includes(queue) && !hasEarlier(queue, roundBeganAt);
    const polling = { cloud, signal, onError, isHurried, isHeld };
    for (const consumer of wiring.consumers) void poll(polling, consumer, (event) => invoke(consumer.target, event));
    for (const { queue, receive } of subscribers) void poll(polling, atOnce(queue), receive);
    void poll(polling, atOnce(BUCKET_EVENTS), async ({ Records }) => {
      for (const event of Records.flatMap(({ body }) => objectEvents(JSON.parse(body)))) publish('default', event);
      return undefined;
    });

    for (const { target, input, ...timing } of wiring.schedules) {
      const event = (): object => input ?? busEvent('aws.events', 'Scheduled Event', {});
      void keepSchedule(timing, signal, () => void inBackground(() => invoke(target, event())));
    }
  }

  /** Whether nothing is running or queued, apart from webhooks that arrived after `since`. */
  function isIdle(since: number): boolean {
    const hasWork = ({ queue }: { queue: string }): boolean =>
      hasEarlier(queue, intake.some((one) => one.queue === queue) ? since : Number.POSITIVE_INFINITY);
    const own = [BUCKET_EVENTS, ...subscribers.map(({ queue }) => queue)].map(atOnce);
    return counts.running === 0 && ![...wiring.consumers, ...own].some(hasWork);
  }

  return {
    publish,
    consume,

    async settle() {
      const [endsAt, failedBefore] = [Date.now() + SETTLE_LIMIT_MS, counts.failed];
      counts.settling++;
      let isDone = true;
      for (let round = 0; round < SETTLE_ROUNDS && isDone; round++) {
        if (round > 0 && realTime.every((queue) => cloud.backlog(queue).length === 0)) break;
        const since = Date.now();
        roundBeganAt = since;
        isDone = false;
        while (!signal.aborted && !isDone && Date.now() < endsAt) {
          // After a failure, stop waking the line: the work in it may never finish.
          isDone = isIdle(since) && (counts.failed > failedBefore || !(await wakeLine())) && isIdle(since);
          if (!isDone) await sleep(25);
        }
      }
      counts.settling--;
      return isDone && counts.failed === failedBefore;
    },

    stop: () => stopping.abort(),
  };
}

function atOnce(queue: string): Omit<Consumer, 'target'> {
  return { queue, batchSize: 10, windowSeconds: 0 };
}
