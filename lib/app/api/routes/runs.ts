import { z } from 'zod';
import { queryText } from '../../../core/values/schemas.ts';
import { originSchema, traceRecords } from '../../../pipeline/ledger/lineage.ts';
import { findRuns, runRecordSchema } from '../../../platform/runs/read.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';

const runsQuery = z.strictObject({
  job: queryText.optional(),
  status: runRecordSchema.shape.status.optional(),
  correlation_id: queryText.optional(),
  ...pageQuery(z.int()),
});

const traceQuery = z
  .strictObject({
    subject: queryText.optional(),
    record_id: queryText.optional(),
    ...pageQuery(z.tuple([z.iso.datetime(), queryText])),
  })
  .refine(({ subject, record_id }) => subject ?? record_id, {
    error: 'needs a subject, such as order:shop:1001, or a record_id',
  });

export const runRoutes = [
  route({
    method: 'GET',
    path: '/runs',
    role: 'viewer',
    summary: "List the pipeline's runs, newest first",
    query: runsQuery,
    returns: z.object({ runs: z.array(runRecordSchema), ...nextCursor }),
    async answer({ db, tenant, query }) {
      const { limit, cursor, ...filter } = query;
      const rows = await findRuns(db, tenant, { ...filter, before: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ id }) => id);
      return { runs: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/trace',
    role: 'viewer',
    summary: 'Find the raw lines behind a subject or a record id',
    query: traceQuery,
    returns: z.object({ records: z.array(originSchema), ...nextCursor }),
    async answer({ db, tenant, query }) {
      const { limit, cursor, ...filter } = query;
      const rows = await traceRecords(db, tenant, { ...filter, after: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ received_at, record_id }) => [received_at, record_id]);
      return { records: items, next_cursor };
    },
  }),
];
