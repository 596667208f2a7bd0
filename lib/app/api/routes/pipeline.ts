import { z } from 'zod';
import { retryDeliveries } from '../../../activation/syncs/state.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { checkUp } from '../../../operations/upkeep/checkup.ts';
import { readStatus } from '../../../operations/upkeep/status.ts';
import { retryFiles } from '../../../pipeline/ledger/files.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';
import { sourceName } from './tables.ts';

const filesQuery = z.strictObject({
  state: z.enum(['received', 'cleaned', 'loaded', 'parked']).optional(),
  ...pageQuery(queryText),
});

export const pipelineRoutes = [
  route({
    method: 'POST',
    path: '/flush',
    role: 'admin',
    status: 202,
    summary: 'Seal what is waiting, and load it',
    body: (settings) => z.strictObject({ source: sourceName(settings).optional() }),
    async answer({ bus, tenant, body: { source }, correlation_id }) {
      await bus.publish([
        { type: 'flush.requested', detail: { tenant, correlation_id, source, is_full: true, is_flush: true } },
      ]);
      return { status: 'started' };
    },
  }),
  route({
    method: 'POST',
    path: '/retry',
    role: 'admin',
    status: 202,
    summary: 'Try parked files and waiting deliveries again',
    async answer({ db, bus, tenant, correlation_id }) {
      const retried = { files: await retryFiles(db, tenant), deliveries: await retryDeliveries(db, tenant) };
      await bus.publish([{ type: 'sweep.requested', detail: { tenant, correlation_id } }]);
      return retried;
    },
  }),
  route({
    method: 'GET',
    path: '/status',
    role: 'viewer',
    summary: 'Count the profiles and orders, and account for every record',
    answer: ({ db, tenant, settings }) => readStatus(db, tenant, settings),
  }),
  route({
    method: 'GET',
    path: '/checkup',
    // An admin's route enters the audit log through the database, which may be what is down.
    role: 'viewer',
    summary: 'Check the database and the queues',
    answer: async (request) => ({ findings: await checkUp(request, request.tenant) }),
  }),
  route({
    method: 'GET',
    path: '/files',
    role: 'viewer',
    summary: 'List the raw files',
    query: filesQuery,
    async answer({ db, tenant, query }) {
      const { state, limit, cursor } = query;
      const rows = await db.query<{ key: string }>(
        `select key, records, source, state, last_error as error, correlation_id from ${viewsOf(tenant)}.files
         where key > $1 and ($2::text is null or state = $2) order by key limit $3`,
        [cursor ?? '', state, limit + 1],
      );
      const { items, next_cursor } = page(rows, limit, ({ key }) => key);
      return { files: items, next_cursor };
    },
  }),
];
