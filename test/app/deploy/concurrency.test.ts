import { expect, test } from 'vitest';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { SAFE_LIMITS } from '../../../lib/app/deploy/limits.ts';
import { deployedProject } from '../../../lib/app/deploy/secrets.ts';
import { readService, readWiring } from '../../../lib/app/local/wiring.ts';
import { POOLS } from '../../../lib/platform/turns/slots.ts';
import { parseSchedule } from '../../../lib/sources/taps/schedule.ts';
import { STREAM_SOURCES } from '../../intake/capture/streams.ts';
import { projectWith } from '../../support/tenant.ts';

function deployed(concurrency) {
  const service = { ...readService(), custom: {} };
  completeService(service, deployedProject(projectWith('acme', { sources: STREAM_SOURCES }), 'test'), 'test', {
    ...SAFE_LIMITS,
    concurrency,
  });
  return service;
}

test.each([10, 50, 499])('with a quota of %i, work that can last takes at most half of it', (quota) => {
  const { provider, functions } = deployed(quota);
  const [{ sqs }, ...others] = functions.clean.events;
  expect(others.filter(({ schedule }) => !schedule?.input.keep_awake)).toEqual([]);
  const { FLOW_SLOTS, JOB_SLOTS } = provider.environment;
  expect(sqs.maximumConcurrency + Number(FLOW_SLOTS) + Number(JOB_SLOTS)).toBeLessThanOrEqual(quota / 2);
});

test('with a quota of 10, every queue has the lowest cap, and few schedules share a minute', () => {
  const { functions, resources } = deployed(10);
  expect(resources.Resources.PartnerTrigger.Properties.ScalingConfig).toEqual({ MaximumConcurrency: 2 });
  const events = Object.values(functions).flatMap(({ events = [] }) => events);
  expect(new Set(events.flatMap(({ sqs }) => (sqs ? [sqs.maximumConcurrency] : [])))).toEqual(new Set([2]));
  expect(functions.kickoff.events.filter(({ eventBridge }) => eventBridge)).toEqual([]);

  const times = events.flatMap(({ schedule }) => {
    if (!schedule || schedule === 'rate(1 minute)' || schedule.input?.keep_awake) return [];
    const [after, start] = [parseSchedule(String(schedule.rate ?? schedule)), Date.UTC(2027, 0, 1)];
    const day = [];
    for (let time = after(new Date(start)); time - start <= 86_400_000; time = after(time)) day.push(time.getTime());
    return day;
  });
  expect(times.length).toBeGreaterThan(2 * 288);
  expect(new Set(times).size).toBe(times.length);
});

test('with the usual quota, nothing is held back', () => {
  const { provider, functions } = deployed(1000);
  expect(provider.environment).not.toHaveProperty('FLOW_SLOTS');
  for (const [name, { events }] of Object.entries(readService().functions))
    for (const [at, event] of (events ?? []).entries()) expect(functions[name].events[at], name).toMatchObject(event);
});

test.each(Object.keys(POOLS))('%s can wake others, and can be woken', (name) => {
  const rules = readWiring().rules.filter(({ pattern }) => pattern['detail-type'].includes(`${name}.resumed`));
  expect(rules.map(({ target }) => target.function ?? target.queue)).toEqual([name]);
  expect(readService().functions[name].access.resources.EventBus).toEqual(['PutEvents']);
});
