import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { ConflictError } from '../../../core/errors.ts';
import { findReplaced } from '../../../intake/imports/corrections/overlap.ts';
import { fileSource } from '../../../intake/imports/file-source.ts';
import { type Headings, headingsSchema, KIND_FIELDS, kindFieldsSchema } from '../../../intake/imports/form.ts';
import { importOptions } from '../../../intake/imports/options.ts';
import { forViewer, type Report, reportSchema } from '../../../intake/imports/report.ts';
import { addUpload, advance, type StoredImport, type Upload, uploadKey } from '../../../intake/imports/store.ts';
import { importSummarySchema, readStates } from '../../../pipeline/undo/import-history.ts';
import { presignedSchema } from '../../../platform/aws/presigned.ts';
import { fixSchema } from '../../../platform/files/fixes.ts';
import { KINDS } from '../../../sources/layouts/layout.ts';
import { type ApiRequest, route } from '../route.ts';
import { fileName, importHistoryRoutes, importIds, importIn, withdrawOptOuts } from './import-history.ts';

const importViewSchema = z
  .object({
    ...importSummarySchema.shape,
    options: z.object(importOptions.shape),
    report: reportSchema.extend({ raw_files: z.array(z.string()).optional() }).nullable(),
    error: z.object({ code: z.string(), message: z.string(), fixes: z.array(fixSchema).optional() }).nullable(),
    form: z
      .object({ files: z.array(headingsSchema), kinds: z.record(z.enum(KINDS), kindFieldsSchema) })
      .nullable()
      .describe(
        'For an admin, once it has been previewed or has failed, if a header could be read. One file for each header',
      ),
  })
  .meta({ id: 'Import' });
export type ImportView = z.output<typeof importViewSchema>;

const uploadBody = z.strictObject({ file: fileName });
const startBody = importOptions.extend({
  replaces: importIds
    .optional()
    .describe('Imports to take back. Without it, any of the same file that was read differently'),
  withdraw_opt_outs: withdrawOptOuts.optional(),
});

export const importRoutes = [
  ...importHistoryRoutes,
  route({
    method: 'POST',
    path: '/sources/{source}/imports',
    role: 'admin',
    status: 201,
    summary: 'Make an import, and get a URL to upload its file to',
    body: uploadBody,
    returns: importSummarySchema
      .pick({ id: true, source: true, file: true })
      .extend({ status: z.literal('awaiting_upload'), upload: presignedSchema }),
    async answer({ db, spool, tenant, settings, params: { source }, body, now }) {
      fileSource(settings, source);
      const created = { id: randomUUID(), source, ...body };
      await addUpload(db, tenant, created, now());
      return {
        ...created,
        status: 'awaiting_upload',
        upload: await spool.presignCreate(uploadKey(tenant, created.id)),
      };
    },
  }),
  route({
    method: 'POST',
    path: '/imports/{id}/start',
    role: 'admin',
    status: 202,
    summary: 'Preview or import an uploaded file',
    body: startBody,
    returns: importViewSchema,
    async answer(request) {
      const { db, bus, spool, tenant, body: options, correlation_id, now } = request;
      const { id, source, status, undo } = await view(await importIn(request), request);
      if (options.replaces) await findReplaced(request, tenant, { id, source, replaces: options.replaces });
      const from: Upload['status'][] = ['awaiting_upload', 'previewed', 'failed'];
      if (from.some((one) => one === status) && !(await spool.head(uploadKey(tenant, id))))
        throw new ConflictError(
          'not_uploaded',
          'The file is not there. PUT it to upload.url first, with upload.headers.',
        );
      const queued = !undo && (await advance(db, { tenant, id, from }, { status: 'queued', options }, now()));
      if (!queued)
        throw new ConflictError('not_startable', 'This import is under way or over. Poll it, or make a new one.');
      await bus.publish([{ type: 'import.requested', detail: { tenant, correlation_id, import_id: id } }]);
      return view(queued, request);
    },
  }),
  route({
    method: 'GET',
    path: '/imports/{id}',
    role: 'viewer',
    summary: 'Read an import, with its report and its columns',
    returns: importViewSchema,
    answer: async (request) => view(await importIn(request), request),
  }),
];

/**
 * Only an admin sees all of an import: a preview shows the file's own rows, and so do the headings of a file with no
 * header.
 */
async function view(stored: StoredImport, { db, tenant, role }: ApiRequest): Promise<ImportView> {
  const { id, source, file, created_at, report, error } = stored;
  const { replaces: _, withdraw_opt_outs: __, ...options } = stored.options;
  const files = role === 'admin' ? (report ?? error)?.headings : undefined;
  const shown = ({ headings: _, ...rest }: Report & { headings?: Headings[] }): Report =>
    role === 'admin' ? rest : forViewer(rest);
  return {
    ...{ id, source, file, created_at, options },
    ...(await readStates(db, tenant, [stored]))(stored),
    report: report && shown(report),
    error: error && { code: error.code, message: error.message, fixes: error.fixes },
    form: files?.length ? { files, kinds: KIND_FIELDS } : null,
  };
}
