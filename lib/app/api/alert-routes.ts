import { z } from 'zod';
import { KINDS } from '../../operations/alerts/finding.ts';
import { findAlerts } from '../../operations/alerts/store.ts';
import { page, pageQuery } from './paging.ts';
import { type Route, route } from './route.ts';

const alertsQuery = z.strictObject({
  kind: z.enum(Object.keys(KINDS)).optional(),
  open: z.stringbool({ error: 'must be true or false' }).optional().describe('true or false'),
  ...pageQuery(z.int()),
});

export const alertRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/alerts',
    role: 'viewer',
    summary: 'List the alerts, newest first',
    query: alertsQuery,
    async answer({ db, tenant, query }) {
      const { limit, cursor, ...filter } = query;
      const rows = await findAlerts(db, tenant, { ...filter, before: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ id }) => id);
      return { alerts: items, next_cursor };
    },
  }),
  route({
    method: 'POST',
    path: '/report',
    role: 'admin',
    status: 202,
    summary: 'Check for alerts now, and send them',
    async answer({ bus, tenant, correlation_id }) {
      await bus.publish([{ type: 'report.requested', detail: { tenant, correlation_id } }]);
      return { status: 'started' };
    },
  }),
];
