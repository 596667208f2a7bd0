import { takeSnapshot } from '../../lib/analytics/exports/take.ts';
import { runExport } from '../../lib/app/cli/export.ts';
import { database, debezium } from './changes.ts';
import { clientOver } from './client.ts';
import { newTenant } from './tenant.ts';
import { order } from './webhooks.ts';

export const NOTE = 'Zoë 山田 🙂 \\ \' ? "a",\n\u2028b';

/** Two buyers, and a captured table of awkward values. */
export async function awkwardTenant(services) {
  const columns = { id: 'integer', note: 'string', owed: 'decimal', ok: 'boolean', at: 'timestamp', on: 'date' };
  const tenant = await newTenant(services, {
    sources: {
      shop: { type: 'shopify', shop: 'acme.myshopify.com', secrets: ['env:SHOP'] },
      db: database({ members: { primary_key: ['id'], columns } }),
    },
    segments: { big: { where: { all: [{ field: 'total_spent', gte: 500 }] } } },
  });
  const times = { at: '2026-03-01T12:00:00.123Z', on: '2026-03-01' };
  await tenant.load(
    order(1, 'ann@example.com', '600.10'),
    order(2, 'bob@example.com', '5.00'),
    debezium('c', { id: 9007199254740993n, note: NOTE, owed: '-12345678901234567.0123456789', ok: true, ...times }, 1),
    debezium('c', { id: 2, note: '=1+1', owed: '0.1', ok: false }, 2),
    debezium('c', { id: 3, note: '' }, 3),
  );
  return tenant;
}

/** The command, with the function run in place of its event. */
export function exportFrom(tenant, table, options) {
  const api = clientOver(tenant, {
    'POST /exports': ({ id }) => takeSnapshot(tenant.platform, { tenant: tenant.name, export_id: id }),
  });
  return runExport({ api, args: [table], options });
}
