import { obstacle, publishedTables } from '../../../analytics/lake/status.ts';
import { ConflictError } from '../../../core/errors.ts';
import { route } from '../route.ts';

export const lakeRoutes = [
  route({
    method: 'GET',
    path: '/lake',
    role: 'viewer',
    summary: 'List the tables that are published to the lake',
    answer: async ({ db, tenant }) => ({ tables: await publishedTables(db, tenant) }),
  }),
  route({
    method: 'POST',
    path: '/lake',
    role: 'admin',
    status: 202,
    summary: 'Publish the tables to the lake now',
    async answer({ db, bus, now, tenant, correlation_id }) {
      const reason = await obstacle(db, tenant);
      if (reason) throw new ConflictError('busy', reason);
      const since = now().toISOString();
      await bus.publish([{ type: 'lake.requested', detail: { tenant, correlation_id, since } }]);
      return { correlation_id, since };
    },
  }),
];
