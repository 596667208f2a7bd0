import { z } from 'zod';
import { retryDeliveries } from '../../../activation/syncs/state.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { checkUp, findingSchema } from '../../../operations/upkeep/checkup.ts';
import { readStatus, statusSchema } from '../../../operations/upkeep/status.ts';
import { retryFiles } from '../../../pipeline/ledger/files.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';
import { STARTED } from '../started.ts';
import { sourceName } from './tables.ts';

const fileSchema = z.object({
  key: z.string(),
  records: z.int(),
  source: z.string(),
  state: z.enum(['received', 'cleaned', 'loaded', 'parked']),
  error: z.string().nullable(),
  correlation_id: z.string(),
});
const filesQuery = z.strictObject({ state: fileSchema.shape.state.optional(), ...pageQuery(queryText) });

export const pipelineRoutes = [
  route({
    method: 'POST',
    path: '/flush',
    role: 'admin',
    status: 202,
    summary: 'Seal what is waiting, and load it',
    body: (settings) => z.strictObject({ source: sourceName(settings).optional() }),
    returns: z.object({
      status: z
        .enum(['started', 'done'])
        .describe('Only the local stack waits for the work, and then answers 200 with `done`'),
    }),
    async answer({ bus, tenant, body: { source }, correlation_id }) {
      await bus.publish([
        { type: 'flush.requested', detail: { tenant, correlation_id, source, is_full: true, is_flush: true } },
      ]);
      return STARTED;
    },
  }),
  route({
    method: 'POST',
    path: '/retry',
    role: 'admin',
    status: 202,
    summary: 'Try parked files and waiting deliveries again',
    returns: z.object({ files: z.int(), deliveries: z.int() }),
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
    returns: statusSchema,
    answer: ({ db, tenant, settings }) => readStatus(db, tenant, settings),
  }),
  route({
    method: 'GET',
    path: '/checkup',
    // Not `admin`, since an admin's route is audited through the database, which may be what is down.
    role: 'viewer',
    summary: 'Check the database and the queues',
    returns: z.object({ findings: z.array(findingSchema) }),
    answer: async (request) => ({ findings: await checkUp(request, request.tenant) }),
  }),
  route({
    method: 'GET',
    path: '/files',
    role: 'viewer',
    summary: 'List the raw files',
    query: filesQuery,
    returns: z.object({ files: z.array(fileSchema), ...nextCursor }),
    async answer({ db, tenant, query }) {
      const { state, limit, cursor } = query;
      const rows = await db.query<z.output<typeof fileSchema>>(
        `select key, records, source, state, last_error as error, correlation_id from ${viewsOf(tenant)}.files
         where key > $1 and ($2::text is null or state = $2) order by key limit $3`,
        [cursor ?? '', state, limit + 1],
      );
      const { items, next_cursor } = page(rows, limit, ({ key }) => key);
      return { files: items, next_cursor };
    },
  }),
];
