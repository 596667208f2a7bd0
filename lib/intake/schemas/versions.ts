import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { type SchemaChange, schemaChangeSchema } from './shape.ts';

const streamSchema = z.object({
  source: z.string(),
  stream: z.string(),
});
export type StreamName = z.output<typeof streamSchema>;

const fieldSchema = z.object({
  field: z.string(),
  types: z.array(z.string()).describe('JSON types. Any field may be null, so that is not among them'),
});
export type SchemaField = z.output<typeof fieldSchema>;

export const schemaVersionSchema = z
  .object({
    ...streamSchema.shape,
    version: z.int(),
    created_at: instant,
    fields: z.array(fieldSchema),
    changes: z.array(schemaChangeSchema).describe('Since the version before'),
  })
  .meta({ id: 'SchemaVersion' });
export type SchemaVersion = z.output<typeof schemaVersionSchema>;

/** The versions of a stream's schema, newest first. */
export function findVersions(
  db: Queryable,
  tenant: string,
  { source, stream, before, limit }: StreamName & { before?: number; limit: number },
): Promise<SchemaVersion[]> {
  return db.query(
    `select * from ${viewsOf(tenant)}.schema_versions
     where source = $1 and stream = $2 and ($3::bigint is null or version < $3) order by version desc limit $4`,
    [source, stream, before, limit],
  );
}

export function currentSchemas(db: Queryable, tenant: string): Promise<SchemaVersion[]> {
  return db.query(
    `select distinct on (source, stream) * from ${viewsOf(tenant)}.schema_versions order by source, stream, version desc`,
  );
}

/** Adds a version unless nothing has changed. The caller holds the source's lock. */
export async function addVersion(
  db: Queryable,
  tenant: string,
  { source, stream }: StreamName,
  now: Date,
  next: { fields: SchemaField[]; drift: SchemaChange[] },
): Promise<void> {
  const [last] = await findVersions(db, tenant, { source, stream, limit: 1 });
  const fields = next.fields.toSorted((a, b) => (a.field < b.field ? -1 : 1));
  if (next.drift.length === 0 && JSON.stringify(fields) === JSON.stringify(last?.fields)) return;
  const known = new Set(last?.fields.map(({ field }) => field));
  const added = fields
    .filter(({ field }) => last && !known.has(field))
    .map(({ field, types }) => ({ change: 'added', field, to: types }));
  await db.query(`insert into ${viewsOf(tenant)}.schema_versions values ($1, $2, $3, $4, $5, $6)`, [
    source,
    stream,
    (last?.version ?? 0) + 1,
    now,
    JSON.stringify(fields),
    JSON.stringify([...next.drift, ...added]),
  ]);
}

export function describeChange({ change, field, from = [], to = [] }: SchemaChange): string {
  return change === 'retyped'
    ? `${field} changed from ${from.join(' or ')} to ${to.join(' or ')}`
    : `${field} was ${change}`;
}
