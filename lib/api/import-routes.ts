import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { HttpError } from '../errors.ts';
import { fileSource } from '../imports/file-source.ts';
import { type Headings, KIND_FIELDS } from '../imports/form.ts';
import { importOptions } from '../imports/options.ts';
import { forViewer, type Report } from '../imports/report.ts';
import { addUpload, advance, findUpload, listUploads, type Upload, uploadKey } from '../imports/store.ts';
import { page, pageQuery, queryText } from './paging.ts';
import { type ApiRequest, type Route, route } from './route.ts';

export type { ImportSummary } from '../imports/store.ts';

export interface ImportView extends Omit<Upload, 'report' | 'error'> {
  report: Report | null;
  error: { code: string; message: string } | null;
  /** For an admin, once it has been previewed or has failed, if a header could be read. One file for each header. */
  form: { files: Headings[]; kinds: typeof KIND_FIELDS } | null;
}

const uploadBody = z.strictObject({
  file: z.string().regex(/^\P{Cc}{1,255}$/u, { error: "must be the file's name, such as orders.csv" }),
});

export const importRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/sources/{source}/imports',
    role: 'admin',
    status: 201,
    summary: 'Make an import, and get a URL to upload its file to',
    body: uploadBody,
    async answer({ db, spool, tenant, settings, params: { source = '' }, body, now }) {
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
    body: importOptions,
    async answer(request) {
      const { db, bus, spool, tenant, body: options, correlation_id, now } = request;
      const { id, status } = await uploadIn(request);
      const from: Upload['status'][] = ['awaiting_upload', 'previewed', 'failed'];
      if (from.includes(status) && !(await spool.head(uploadKey(tenant, id))))
        throw new HttpError(
          409,
          'not_uploaded',
          'The file is not there. PUT it to upload.url first, with upload.headers.',
        );
      const queued = await advance(db, { tenant, id, from }, { status: 'queued', options }, now());
      if (!queued)
        throw new HttpError(409, 'not_startable', 'This import is under way or over. Poll it, or make a new one.');
      await bus.publish([{ type: 'import.requested', detail: { tenant, correlation_id, import_id: id } }]);
      return view(queued, request);
    },
  }),
  route({
    method: 'GET',
    path: '/imports',
    role: 'viewer',
    summary: 'List the imports that were made through the API, newest first',
    query: z.strictObject({ source: queryText.optional(), ...pageQuery(z.tuple([z.iso.datetime(), z.uuid()])) }),
    async answer({ db, tenant, query: { source, limit, cursor }, now }) {
      const rows = await listUploads(db, tenant, { source, before: cursor, limit: limit + 1 }, now());
      const { items, next_cursor } = page(rows, limit, ({ created_at, id }) => [created_at, id]);
      return { imports: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/imports/{id}',
    role: 'viewer',
    summary: 'Read an import, with its report and its columns',
    answer: async (request) => view(await uploadIn(request), request),
  }),
];

async function uploadIn({ db, tenant, params: { id }, now }: ApiRequest): Promise<Upload> {
  const valid = z.uuid().safeParse(id).data;
  const upload = valid && (await findUpload(db, tenant, valid, now()));
  if (!upload) throw new HttpError(404, 'unknown_import', 'No import has this id.');
  return upload;
}

/** A preview shows the file's own rows, and so do the headings of a file that has none. */
function view({ report, error, ...upload }: Upload, { role }: ApiRequest): ImportView {
  const files = role === 'admin' ? (report ?? error)?.headings : undefined;
  const shown = ({ headings: _, ...rest }: Report & { headings?: Headings[] }): Report =>
    role === 'admin' ? rest : forViewer(rest);
  return {
    ...upload,
    report: report && shown(report),
    error: error && { code: error.code, message: error.message },
    form: files?.length ? { files, kinds: KIND_FIELDS } : null,
  };
}
