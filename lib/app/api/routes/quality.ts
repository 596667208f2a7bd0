import { z } from 'zod';
import { NotFoundError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { storableText } from '../../../core/values/text.ts';
import { currentSchemas, findVersions, schemaVersionSchema } from '../../../intake/schemas/versions.ts';
import {
  countWarnings,
  fileMeasurementSchema,
  findMeasurements,
  ruleWarningsSchema,
} from '../../../pipeline/quality/series.ts';
import type { Tenant } from '../../project/schema.ts';
import { nextCursor, page, pageQuery, queryInstant } from '../paging.ts';
import { route } from '../route.ts';
import { sourceName } from './tables.ts';

const filterQuery = (settings: Tenant | undefined) => ({
  source: sourceName(settings).optional(),
  since: queryInstant.optional(),
});

export const qualityRoutes = [
  route({
    method: 'GET',
    path: '/quality',
    role: 'viewer',
    summary: 'List the quality measured in each raw file, newest first',
    query: (settings) =>
      z.strictObject({ ...filterQuery(settings), ...pageQuery(z.tuple([z.iso.datetime(), queryText])) }),
    returns: z.object({ measurements: z.array(fileMeasurementSchema.extend({ file: z.string() })), ...nextCursor }),
    async answer({ db, tenant, query }) {
      const { limit, cursor, ...filter } = query;
      const rows = await findMeasurements(db, tenant, { ...filter, before: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ received_at, file }) => [received_at, file]);
      return { measurements: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/warnings',
    role: 'viewer',
    summary: 'Count the warnings that each rule has raised',
    query: (settings) => z.strictObject(filterQuery(settings)),
    returns: z.object({ warnings: z.array(ruleWarningsSchema) }),
    answer: async ({ db, tenant, query }) => ({
      warnings: await countWarnings(db, tenant, query),
    }),
  }),
  route({
    method: 'GET',
    path: '/schemas',
    role: 'viewer',
    summary: 'List the current schema of each stream',
    returns: z.object({ schemas: z.array(schemaVersionSchema) }),
    answer: async ({ db, tenant }) => ({ schemas: await currentSchemas(db, tenant) }),
  }),
  route({
    method: 'GET',
    path: '/schemas/{source}/{stream}',
    role: 'viewer',
    summary: "List the versions of a stream's schema, newest first",
    query: z.strictObject(pageQuery(z.int())),
    returns: z.object({ versions: z.array(schemaVersionSchema), ...nextCursor }),
    async answer({ db, tenant, query, params: { source, stream } }) {
      const { limit, cursor } = query;
      const named = { source: storableText(source), stream: storableText(stream) };
      const rows = await findVersions(db, tenant, { ...named, before: cursor, limit: limit + 1 });
      if (rows.length === 0)
        throw new NotFoundError('not_found', 'That stream has no schema yet. List them with: tributary schemas');
      const { items, next_cursor } = page(rows, limit, ({ version }) => version);
      return { versions: items, next_cursor };
    },
  }),
];
