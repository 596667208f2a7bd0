import type pg from 'pg';

// Lambda freezes a process between invocations. Timers stop, so the pool keeps connections that it would have closed,
// and does not hear when the server or a NAT gateway ends them. A statement that fails on a dead connection cannot be
// sent again, since it may have taken effect. So an idle connection is tested before use.

/** A connection that was idle for less than this is not tested, since the test costs a round trip. */
const TRUSTED_MS = 100;
/** The pool closes a connection that has been idle for this long, unless the process is frozen. */
export const IDLE_MS = 10_000;
const ANSWER_MS = 1000;

const idleSince = new WeakMap<pg.PoolClient, number>();

export function noteIdle(client: pg.PoolClient): void {
  idleSince.set(client, Date.now());
}

/** Takes a connection from a pool that calls `noteIdle` on each release, passing over the dead ones. */
export async function liveConnection(pool: pg.Pool): Promise<pg.PoolClient> {
  // If one idle connection is dead, the others probably are too, so only the first is given time to answer.
  for (let isFirst = true; ; isFirst = false) {
    const client = await pool.connect();
    const idleMs = Date.now() - (idleSince.get(client) ?? Date.now());
    if (idleMs < TRUSTED_MS || (isFirst && idleMs < IDLE_MS && (await answers(client)))) return client;
    client.release(true);
    // A polite end would wait for the other side.
    client.connection.stream.destroy();
  }
}

function answers(client: pg.PoolClient): Promise<boolean> {
  const empty = { text: '', query_timeout: ANSWER_MS };
  return client.query(empty).then(
    () => true,
    () => false,
  );
}
