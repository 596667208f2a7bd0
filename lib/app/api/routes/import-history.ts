import { z } from 'zod';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { adoptImports } from '../../../intake/imports/adopt.ts';
import { DIGEST } from '../../../intake/imports/corrections/digest.ts';
import { findOverlap, overlapSchema } from '../../../intake/imports/corrections/overlap.ts';
import { saveCorrections } from '../../../intake/imports/corrections/save.ts';
import { fileSource } from '../../../intake/imports/file-source.ts';
import { importOptions } from '../../../intake/imports/options.ts';
import { findImport, listImports, noteCommandImport, type StoredImport } from '../../../intake/imports/store.ts';
import { requestUndo } from '../../../intake/undo/request.ts';
import { type ImportSummary, importSummarySchema, summarize } from '../../../pipeline/undo/import-history.ts';
import { planUndo, undoPlanSchema } from '../../../pipeline/undo/plan.ts';
import { versionInBody } from '../../../platform/journal/saved.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, accept, route } from '../route.ts';
import { keyPart } from './uploads.ts';

export const fileName = z.string().regex(/^\P{Cc}{1,255}$/u, { error: "must be the file's name, such as orders.csv" });
export const importIds = z.array(keyPart).max(100);
export const withdrawOptOuts = z.boolean().describe('Also withdraw each no to marketing that it brought');
export const undoBody = z.strictObject({ withdraw_opt_outs: withdrawOptOuts.default(false), version: versionInBody });

const digest = z.string().regex(DIGEST).optional();
const count = z.int().min(0);
const commandBody = z.strictObject({
  source: queryText,
  file: fileName,
  options: importOptions,
  status: z.enum(['running', 'succeeded', 'failed']),
  digest,
  tally: z
    .strictObject({
      counts: z.strictObject({ rows: count, records: count, accepted: count, ignored: count, rejected: count }),
      totals: z.record(queryText, queryText),
    })
    .optional(),
  files: count.default(0),
  replaces: importIds.default([]),
  withdraw_opt_outs: withdrawOptOuts.default(false),
  mends: z
    .array(z.strictObject({ raw_key: queryText, line: z.int32().min(1) }))
    .max(1000)
    .default([]),
});

export const importHistoryRoutes = [
  route({
    method: 'GET',
    path: '/imports',
    role: 'viewer',
    summary: 'List the imports, newest first',
    query: z.strictObject({
      source: queryText.optional(),
      show: z.enum(['all', 'started']).default('all'),
      ...pageQuery(z.tuple([z.iso.datetime(), queryText])),
    }),
    returns: z.object({ imports: z.array(importSummarySchema), ...nextCursor }),
    async answer(request) {
      const { db, tenant, query, now } = request;
      await adoptImports(request, tenant);
      const rows = await listImports(
        db,
        tenant,
        { source: query.source, isStarted: query.show === 'started', before: query.cursor, limit: query.limit + 1 },
        now(),
      );
      const { items, next_cursor } = page(rows, query.limit, ({ created_at, id }) => [created_at, id]);
      return { imports: await summarize(db, tenant, items), next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/imports/{id}/undo',
    role: 'viewer',
    summary: 'See what undoing an import would change',
    returns: undoPlanSchema.extend(importSummarySchema.shape),
    async answer(request) {
      const { db, tenant, settings } = request;
      const stored = await importIn(request);
      const plan = await planUndo(db, { tenant, currency: settings.currency }, 'import', stored.run);
      return { ...plan, ...(await summaryOf(request, stored)) };
    },
  }),
  route({
    method: 'POST',
    path: '/imports/{id}/undo',
    role: 'admin',
    status: 202,
    summary: 'Take back all that an import did',
    body: undoBody,
    returns: importSummarySchema,
    async answer(request) {
      const stored = await importIn(request);
      const { status, records } = await summaryOf(request, stored);
      if (status === 'queued' || status === 'running')
        throw new ConflictError('busy', 'This import is still running. Undo it when it has ended.');
      if (records.received === 0)
        throw new ConflictError('nothing_to_undo', 'This import stored no record, so there is nothing to undo.');
      await requestUndo(request, request.tenant, { run: stored.run, ...request.body });
      return summaryOf(request, stored);
    },
  }),
  route({
    method: 'POST',
    path: '/sources/{source}/import-overlaps',
    role: 'admin',
    summary: 'Find the imports and rejected rows that a file may correct. The command uses it',
    body: z.strictObject({ digest, replaces: importIds.optional() }),
    returns: overlapSchema,
    answer(request) {
      const { tenant, settings, params, body } = request;
      fileSource(settings, params.source);
      return findOverlap(request, tenant, { source: params.source, ...body });
    },
  }),
  route({
    method: 'PUT',
    path: '/imports/{id}',
    role: 'admin',
    summary: 'Say how far an import has come. The command uses it, as it reads the file itself',
    body: commandBody,
    returns: importSummarySchema,
    async answer(request) {
      const { db, tenant, settings, params, body, now } = request;
      const id = accept(z.uuid(), params.id);
      fileSource(settings, body.source);
      if (!(await noteCommandImport(db, tenant, { id, ...body }, now(), 'running')))
        throw new ConflictError('not_startable', 'Another import has this id.');
      // The corrections are saved before the import is recorded as a success.
      if (body.status === 'succeeded') await saveCorrections(request, tenant, { id, files: body.files }, body);
      if (body.status !== 'running') await noteCommandImport(db, tenant, { id, ...body }, now(), body.status);
      return summaryOf(request, await importIn(request));
    },
  }),
];

export async function importIn(request: ApiRequest): Promise<StoredImport> {
  const { db, tenant, params, now } = request;
  const find = async (): Promise<StoredImport | undefined> =>
    keyPart.safeParse(params.id).success ? findImport(db, tenant, params.id ?? '', now()) : undefined;
  const stored = (await find()) ?? (await adoptImports(request, tenant).then(find));
  if (!stored) throw new NotFoundError('unknown_import', 'No import has this id.');
  return stored;
}

async function summaryOf({ db, tenant }: ApiRequest, stored: StoredImport): Promise<ImportSummary> {
  return (await summarize(db, tenant, [stored]))[0] as ImportSummary;
}
