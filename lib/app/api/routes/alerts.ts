import { z } from 'zod';
import { KINDS } from '../../../operations/alerts/finding.ts';
import { alertSchema, findAlerts } from '../../../operations/alerts/store.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';
import { STARTED, started } from '../started.ts';

const alertsQuery = z.strictObject({
  kind: z.enum(Object.keys(KINDS)).optional(),
  open: z.stringbool({ error: 'must be true or false' }).optional().describe('true or false'),
  ...pageQuery(z.int()),
});

export const alertRoutes = [
  route({
    method: 'GET',
    path: '/alerts',
    role: 'viewer',
    summary: 'List the alerts, newest first',
    query: alertsQuery,
    returns: z.object({ alerts: z.array(alertSchema), ...nextCursor }),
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
    returns: started,
    async answer({ bus, tenant, correlation_id }) {
      await bus.publish([{ type: 'report.requested', detail: { tenant, correlation_id } }]);
      return STARTED;
    },
  }),
];
