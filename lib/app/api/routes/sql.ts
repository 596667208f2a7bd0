import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { checkWorkedOut } from '../../../activation/segments/states.ts';
import { checkTable, selectionSchema } from '../../../analytics/exports/selection.ts';
import { snapshotSchema } from '../../../analytics/exports/snapshot.ts';
import { exportSchema, findExport, snapshotKey } from '../../../analytics/exports/store.ts';
import { queryResultSchema, runQuery } from '../../../analytics/sql/query.ts';
import { loginSchema, resetLogin } from '../../../analytics/sql/roles.ts';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import { markAnswered } from '../../../operations/privacy/export/requests.ts';
import { personSnapshotSchema } from '../../../operations/privacy/export/take.ts';
import { personSelectionSchema } from '../../../operations/privacy/person/person.ts';
import { type ApiRequest, route } from '../route.ts';

const queryBody = z.strictObject({
  sql: z.string().regex(/^[^\0]+$/, { error: 'must be a select statement' }),
  limit: z.int().min(1).max(50_000).default(1000),
  // API Gateway waits only 29 seconds.
  timeout_seconds: z.number().positive().max(25).default(25),
});

const exportBody = z
  .strictObject({ table: z.string().optional(), segment: z.string().optional() })
  .refine((body) => Object.keys(body).length === 1, { error: 'must name either a table or a segment' })
  .meta({ minProperties: 1, maxProperties: 1 })
  .pipe(selectionSchema);

/** A person's export is kept and fetched like that of a table or a segment. */
const anyExportSchema = exportSchema.extend({
  selection: z.union([...selectionSchema.options, personSelectionSchema]),
  snapshot: z.union([personSnapshotSchema, snapshotSchema]).nullable(),
});

export const sqlRoutes = [
  route({
    method: 'POST',
    path: '/sql',
    role: 'admin',
    summary: 'Run a read-only query',
    body: queryBody,
    returns: queryResultSchema,
    answer: ({ db, tenant, body }) => runQuery(db, tenant, body),
  }),
  route({
    method: 'POST',
    path: '/sql/login',
    role: 'admin',
    summary: "Make a new password for the tenant's read-only database login",
    returns: loginSchema,
    answer: ({ db, tenant }) => resetLogin(db, tenant),
  }),
  route({
    method: 'POST',
    path: '/exports',
    role: 'admin',
    status: 202,
    summary: 'Export a view or a segment',
    body: exportBody,
    returns: z.object({ id: z.string(), selection: selectionSchema, status: z.literal('queued') }),
    async answer({ db, bus, tenant, settings, body: selection, correlation_id, now }) {
      const id = randomUUID();
      if ('segment' in selection) await checkWorkedOut(db, tenant, settings, [selection.segment]);
      else checkTable(settings, selection.table);
      await db.query('insert into tributary.exports (id, tenant, selection, created_at) values ($1, $2, $3, $4)', [
        id,
        tenant,
        selection,
        now(),
      ]);
      await bus.publish([{ type: 'export.requested', detail: { tenant, correlation_id, export_id: id } }]);
      return { id, selection, status: 'queued' as const };
    },
  }),
  route({
    method: 'GET',
    path: '/exports/{id}',
    role: 'admin',
    summary: 'Read an export, with a link to it once it is ready',
    returns: anyExportSchema.extend({
      url: z.string().nullable().describe('A link to the snapshot, once it is taken'),
    }),
    async answer(request) {
      const found = await exportIn(request);
      const url = found.snapshot && (await request.spoolLink(snapshotKey(request.tenant, found.id)));
      const request_id = 'request_id' in found.selection && found.selection.request_id;
      if (url && request_id) await markAnswered(request, request.tenant, request_id);
      return { ...found, url };
    },
  }),
  route({
    method: 'POST',
    path: '/exports/{id}/discard',
    role: 'admin',
    summary: 'Delete an export',
    returns: z.object({ id: z.string(), status: z.literal('discarded') }),
    async answer(request) {
      const { id, status } = await exportIn(request);
      if (status === 'running')
        throw new ConflictError('export_running', 'It is running. Discard it once it has ended.');
      await request.spool.remove([snapshotKey(request.tenant, id)]);
      await request.db.query('delete from tributary.exports where id = $1', [id]);
      return { id, status: 'discarded' as const };
    },
  }),
];

async function exportIn({ db, tenant, params: { id }, now }: ApiRequest): Promise<z.output<typeof anyExportSchema>> {
  const valid = z.uuid().safeParse(id).data;
  const found = valid && (await findExport(db, tenant, valid, now()));
  if (!found) throw new NotFoundError('unknown_export', 'No export has this id. They last a day.');
  return found;
}
