// UNDO_HISTORY=1000000 npm run bench undo

import { csv, load, SETTINGS, store, undo } from '../pipeline/undo/undoing.ts';
import { newTenant } from '../support/tenant.ts';
import { count, elapsed, report } from './measure.ts';
import { FILE } from './orders.ts';

const HISTORY = Number(process.env.UNDO_HISTORY ?? 200_000);
const PEOPLE = HISTORY / 4;

/** Half of those past the history are by its people. */
function ordersFrom(first, length) {
  const buyer = (id) => (id < HISTORY || id % 2 ? (id * 7919) % PEOPLE : id);
  const rows = Array.from({ length }, (_, at) => `${first + at},p${buyer(first + at)}@example.com,2026-03-01,19.99`);
  return csv('order_id,email,date,total', rows.join('\n'));
}

export default async function undoing(services) {
  const tenant = await newTenant(services, SETTINGS);
  await load(tenant, ordersFrom(0, HISTORY));
  await tenant.platform.db.query('analyze');

  const imported = await store(tenant, ordersFrom(HISTORY, FILE));
  await tenant.clean(await tenant.seal([]));
  const merging = await elapsed(tenant.merge);
  const foreseeing = await elapsed(() => tenant.get(`/imports/${imported.id}/undo`));
  const undone = await elapsed(() => undo(tenant, imported));

  const { orders, profiles } = await tenant.get('/status');
  if (orders !== HISTORY || profiles !== PEOPLE) throw new Error('The undo left the wrong tables');
  const shown = (seconds) => `${seconds.toFixed(1)} s`;
  const name = `undoing ${count(FILE)} orders beside ${count(HISTORY)}, against merging them`;
  report(name, shown(undone), shown(merging), undone / merging, { atMost: 1.5 });
  console.log(`  listing what it would change: ${shown(foreseeing)}`);
}
