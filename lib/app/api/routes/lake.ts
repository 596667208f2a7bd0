import { z } from 'zod';
import { obstacle, publishedTableSchema, publishedTables } from '../../../analytics/lake/status.ts';
import { ConflictError } from '../../../core/errors.ts';
import { instant } from '../../../core/values/schemas.ts';
import { route } from '../route.ts';

export const lakeRoutes = [
  route({
    method: 'GET',
    path: '/lake',
    role: 'viewer',
    summary: 'List the tables that are published to the lake',
    returns: z.object({ tables: z.array(publishedTableSchema) }),
    answer: async ({ db, tenant }) => ({ tables: await publishedTables(db, tenant) }),
  }),
  route({
    method: 'POST',
    path: '/lake',
    role: 'admin',
    status: 202,
    summary: 'Publish the tables to the lake now',
    returns: z.object({
      correlation_id: z.string().describe('That of the runs which publish the tables'),
      since: instant.describe('A table is published once its as_of has reached this time'),
    }),
    async answer({ db, bus, now, tenant, correlation_id }) {
      const reason = await obstacle(db, tenant);
      if (reason) throw new ConflictError('busy', reason);
      const since = now().toISOString();
      await bus.publish([{ type: 'lake.requested', detail: { tenant, correlation_id, since } }]);
      return { correlation_id, since };
    },
  }),
];
