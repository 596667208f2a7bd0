import { z } from 'zod';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import {
  ENGINES,
  endRebuild,
  findRebuilds,
  type Rebuild,
  rebuildSchema,
  requestRebuild,
} from '../../../pipeline/generations/requests.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';

const progressSchema = z.object({
  records: z.int(),
  records_cleaned: z.int(),
  subjects_left: z.int(),
  buckets: z.int().nullable().describe("Of Spark's results. Null on DuckDB, and until the job is written"),
  buckets_loaded: z.int().nullable(),
});
export type RebuildProgress = z.output<typeof progressSchema>;

const rebuildViewSchema = rebuildSchema
  .omit({ tenant: true, lane: true, attempts: true, revision: true })
  .extend({ progress: progressSchema.optional() })
  .meta({ id: 'Rebuild' });
export type RebuildView = z.output<typeof rebuildViewSchema>;

const startBody = z.strictObject({
  engine: z.enum(ENGINES).optional(),
  force: z.boolean().optional(),
  keep_unreadable: z.boolean().optional(),
});

export const rebuildRoutes = [
  route({
    method: 'POST',
    path: '/rebuilds',
    role: 'admin',
    status: 202,
    summary: 'Rebuild the tables from the raw files',
    body: startBody,
    returns: rebuildViewSchema,
    async answer(request) {
      const { tenant, correlation_id, body } = request;
      return view(await requestRebuild(request, { tenant, correlation_id, ...body }));
    },
  }),
  route({
    method: 'POST',
    path: '/rollbacks',
    role: 'admin',
    status: 202,
    summary: 'Go back to the tables from before the last rebuild',
    returns: rebuildViewSchema,
    async answer(request) {
      const { tenant, correlation_id } = request;
      return view(await requestRebuild(request, { tenant, correlation_id, kind: 'rollback' }));
    },
  }),
  route({
    method: 'GET',
    path: '/rebuilds',
    role: 'viewer',
    summary: 'List the rebuilds, newest first',
    query: z.strictObject(pageQuery(z.int32())),
    returns: z.object({ rebuilds: z.array(rebuildViewSchema), ...nextCursor }),
    async answer({ db, tenant, query }) {
      const { limit, cursor } = query;
      const { items, next_cursor } = page(
        await findRebuilds(db, tenant, { before: cursor, limit: limit + 1 }),
        limit,
        ({ id }) => id,
      );
      return { rebuilds: items.map(view), next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/rebuilds/{id}',
    role: 'viewer',
    summary: 'Read a rebuild, with its progress',
    returns: rebuildViewSchema,
    async answer(request) {
      const rebuild = await rebuildIn(request);
      const hasLane = rebuild.status === 'running' && rebuild.phase !== 'preparing';
      return { ...view(rebuild), progress: hasLane ? await progressOf(request.db, rebuild) : undefined };
    },
  }),
  route({
    method: 'POST',
    path: '/rebuilds/{id}/cancel',
    role: 'admin',
    summary: 'Cancel a rebuild',
    returns: rebuildViewSchema,
    async answer(request) {
      const { id, status, engine, tenant, correlation_id } = await rebuildIn(request);
      if (!(await endRebuild(request.db, id, 'cancelled', request.now())))
        throw new ConflictError('not_running', `It has ended already, as ${status}.`);
      // Wake `rebuild`, so that it stops the Spark run.
      if (engine === 'spark')
        await request.bus.publish([{ type: 'rebuild.continued', detail: { tenant, correlation_id } }]);
      return view(await rebuildIn(request));
    },
  }),
];

async function rebuildIn({ db, tenant, params }: ApiRequest): Promise<Rebuild> {
  const id = z.coerce.number().pipe(z.int32()).safeParse(params.id).data ?? 0;
  const [rebuild] = await findRebuilds(db, tenant, { id, limit: 1 });
  if (!rebuild) throw new NotFoundError('unknown_rebuild', 'No rebuild has this id.');
  return rebuild;
}

function view({
  tenant: _tenant,
  lane: _lane,
  attempts: _attempts,
  revision: _revision,
  ...rest
}: Rebuild): RebuildView {
  return rest;
}

async function progressOf(db: Queryable, { id, lane }: Rebuild): Promise<RebuildProgress | undefined> {
  const [progress] = await db.query<RebuildProgress>(
    `select coalesce(sum(records), 0) as records, coalesce(sum(records) filter (where state = 'loaded'), 0) as records_cleaned,
       (select count(*) from ${viewsOf(lane)}.stale_subjects) as subjects_left,
       (select buckets from tributary.spark_jobs where rebuild = $1),
       (select buckets_loaded from tributary.spark_jobs where rebuild = $1)
     from ${viewsOf(lane)}.files`,
    [id],
  );
  return progress;
}
