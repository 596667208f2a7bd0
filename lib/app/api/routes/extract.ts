import { z } from 'zod';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import { instant, queryText } from '../../../core/values/schemas.ts';
import {
  type Extraction,
  extractionSchema,
  findExtractions,
  requestExtraction,
  wake,
} from '../../../intake/extract/extractions.ts';
import { pauseSchema, readPause, resume } from '../../../intake/extract/pauses.ts';
import { rollBack } from '../../../intake/extract/roll-back.ts';
import { extractableOf, type SourceName } from '../../../intake/extract/sources.ts';
import { checkKnown, undoExtraction } from '../../../intake/extract/undo.ts';
import { noRecords, recordCountsSchema } from '../../../pipeline/ledger/accounts.ts';
import { planUndo, undoPlanSchema } from '../../../pipeline/undo/plan.ts';
import { type RunState, readRuns, runStateSchema, undoneSchema } from '../../../pipeline/undo/runs.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, accept, route } from '../route.ts';
import { undoBody } from './import-history.ts';
import { sourceIn } from './tables.ts';

const startBody = z.strictObject({ resume: z.boolean().default(false) });
const rollbackBody = z.strictObject({
  to: z.string({ error: "must be an extraction's id, or null for no state" }).min(1).nullable(),
});

const extractionViewSchema = z
  .object({
    ...extractionSchema.omit({ number: true, tenant: true, failures: true, due_at: true }).shape,
    retry_at: instant.nullable(),
    undo: undoneSchema.nullable(),
    outcomes: recordCountsSchema.describe('What has become of its records'),
  })
  .meta({ id: 'Extraction' });
export type ExtractionView = z.output<typeof extractionViewSchema>;

export const extractRoutes = [
  route({
    method: 'POST',
    path: '/sources/{source}/extractions',
    role: 'admin',
    status: 202,
    summary: "Run a source's tap",
    body: startBody,
    returns: extractionViewSchema,
    async answer(request) {
      const { db, body, correlation_id, now } = request;
      const name = sourceOf(request);
      if (body.resume) await resume(db, name);
      const extraction = await requestExtraction(db, name, correlation_id, now());
      if (!extraction) {
        const fix = `Mend its credentials, then run: tributary extract --source ${name.source} --resume`;
        throw new ConflictError('paused', `The source is paused. ${fix}`);
      }
      await wake(request, [extraction]);
      return view(extraction, { undo: null, records: noRecords() });
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/extractions',
    role: 'viewer',
    summary: "List a source's extractions, newest first",
    query: z.strictObject(pageQuery(z.int())),
    returns: z.object({ paused: pauseSchema.nullable(), extractions: z.array(extractionViewSchema), ...nextCursor }),
    async answer(request) {
      const name = sourceOf(request);
      const { limit, cursor } = request.query;
      const rows = await findExtractions(request.db, name, { before: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ number }) => number);
      return {
        paused: (await readPause(request.db, name)) ?? null,
        extractions: await views(request, items),
        next_cursor,
      };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/extractions/{id}',
    role: 'viewer',
    summary: 'Read an extraction',
    returns: extractionViewSchema,
    async answer(request) {
      const id = accept(queryText, request.params.id);
      const [extraction] = await findExtractions(request.db, sourceOf(request), { id, limit: 1 });
      if (!extraction) throw new NotFoundError('not_found', 'The source has no extraction with this id.');
      return view(extraction, (await readRuns(request.db, request.tenant, [id]))(id));
    },
  }),
  route({
    method: 'POST',
    path: '/sources/{source}/extractions/{id}/undo',
    role: 'admin',
    status: 202,
    summary: "Take back all that an extraction brought, and put the tap's state back to before it",
    body: undoBody,
    returns: z.object({ id: z.string(), ...runStateSchema.shape }),
    async answer(request) {
      const { db, tenant, body, correlation_id } = request;
      const { name, id } = runIn(request);
      await undoExtraction(request, name, { run: id, ...body }, correlation_id);
      return { id, ...(await readRuns(db, tenant, [id]))(id) };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/extractions/{id}/undo',
    role: 'viewer',
    summary: 'See what undoing an extraction would change',
    returns: z.object({ id: z.string(), ...undoPlanSchema.shape }),
    async answer(request) {
      const { db, tenant, settings } = request;
      const { name, id } = runIn(request);
      await checkKnown(db, name, id);
      return { id, ...(await planUndo(db, { tenant, currency: settings.currency }, 'extraction', id)) };
    },
  }),
  route({
    method: 'POST',
    path: '/sources/{source}/rollback',
    role: 'admin',
    summary: "Put a tap's state back to an earlier extraction's",
    body: rollbackBody,
    returns: z.object({ id: z.string(), to: z.string().nullable() }),
    async answer(request) {
      const { to } = request.body;
      await rollBack(request, sourceOf(request), to, request.correlation_id);
      return { id: request.correlation_id, to };
    },
  }),
];

/**
 * The run that the path names. Any source may have runs, since a tap can be piped into a source that has no tap of its
 * own.
 */
function runIn(request: ApiRequest): { name: SourceName; id: string } {
  const { tenant, params } = request;
  sourceIn(request);
  return { name: { tenant, source: params.source ?? '' }, id: accept(queryText, params.id) };
}

function sourceOf({ project, tenant, params }: ApiRequest): SourceName {
  return { tenant, source: extractableOf(project, { tenant, source: params.source ?? '' }).source };
}

async function views({ db, tenant }: ApiRequest, extractions: Extraction[]): Promise<ExtractionView[]> {
  const stateOf = await readRuns(
    db,
    tenant,
    extractions.map(({ id }) => id),
  );
  return extractions.map((extraction) => view(extraction, stateOf(extraction.id)));
}

function view(
  { number: _, tenant: __, failures, due_at, ...extraction }: Extraction,
  { undo, records }: RunState,
): ExtractionView {
  return {
    ...extraction,
    undo,
    outcomes: records,
    retry_at: extraction.status === 'waiting' && failures > 0 ? due_at : null,
  };
}
