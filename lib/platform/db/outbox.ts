import type { Bus, PlatformEvent } from '../aws/bus.ts';
import type { Queryable } from './database.ts';

/** Call this in the transaction that the event reports, so that the change and its event commit together. */
export async function addToOutbox(transaction: Queryable, { type, detail }: PlatformEvent): Promise<void> {
  await transaction.query('insert into tributary.outbox (type, detail) values ($1, $2)', [type, detail]);
}

/** Publishes each waiting event at least once. The sweep calls this too, for events that a crash left behind. */
export async function publishOutbox(db: Queryable, bus: Bus): Promise<void> {
  const events = await db.query<PlatformEvent & { id: number }>(
    'select * from tributary.outbox order by id limit 1000',
  );
  if (events.length === 0) return;
  await bus.publish(events);
  await db.query('delete from tributary.outbox where id = any($1)', [events.map(({ id }) => id)]);
}
