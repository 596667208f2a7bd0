import type { Bus } from '../../platform/aws/bus.ts';
import type { Database } from '../../platform/db/database.ts';
import { wakeWaiting } from '../../platform/turns/line.ts';
import { slotsIn } from '../../platform/turns/slots.ts';
import { type BusEvent, busEvent } from './event-bridge.ts';

/**
 * Wakes the work that waits in line for a lock. A flush needs this, since it cannot wait for a schedule when the lock
 * was held by a request, a task or a process that died. Call it only when nothing is running. Returns whether anything
 * is in line.
 */
export async function wakeLine(
  db: Database,
  publish: (bus: string, event: BusEvent) => void,
  environment: Record<string, string>,
): Promise<boolean> {
  const bus: Bus = {
    async publish(events) {
      for (const { type, detail } of events) publish('event-bus', busEvent('tributary', type, detail));
    },
  };
  try {
    // No event is on its way, so any wake-up that was sent has been lost.
    await db.query('update tributary.waiting_work set woken_at = null where woken_at is not null');
    return (await wakeWaiting({ db, bus, slots: slotsIn(environment) })).length > 0;
  } catch {
    // With no database, the flush's own functions fail, and say why.
    return false;
  }
}
