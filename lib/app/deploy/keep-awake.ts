import { KEEP_AWAKE } from '../../platform/aws/keep-awake.ts';
import type { Service } from '../service/service.ts';

/**
 * Lambda makes a function in a VPC inactive after 14 idle days, and its next call fails. So every such function without
 * a schedule is called daily. The calls are an hour apart, since all at once could use up a small concurrency quota.
 */
export function keepAwake({ functions }: Service): void {
  const idle = Object.values(functions).filter(
    ({ vpc, events = [] }) => vpc && !events.some(({ schedule }) => schedule),
  );
  for (const [turn, definition] of idle.entries()) {
    // By now the framework has made every rate a list, and would take a string for a list of letters.
    const schedule = { rate: [`cron(7 ${turn % 24} * * ? *)`], input: KEEP_AWAKE };
    Object.assign(definition, { events: [...(definition.events ?? []), { schedule }] });
  }
}
