import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { declaredDrift, declaredFields } from './declared.ts';
import type { Observation } from './observe.ts';
import { type FieldHistory, learn, type SchemaChange } from './shape.ts';
import { addVersion, findVersions, type SchemaField, type StreamName } from './versions.ts';

type SchemaPlatform = Pick<Platform, 'db' | 'now'>;

interface StoredShape {
  variant: string;
  seen_until: Instant;
  fields: [string, FieldHistory][];
}

/** The variant that marks a stream whose source declares its schema. Such a stream is not learnt from samples. */
const DECLARED = 'declared';
const MAX_VARIANTS = 200;

/** Learns schemas from a sample of a file. `at` is when the file's last record arrived. */
export async function learnSchemas(
  { db, now }: SchemaPlatform,
  tenant: string,
  source: string,
  at: Instant,
  observations: Observation[],
): Promise<void> {
  if (observations.length === 0) return;
  await exclusively(db, tenant, source, async (session) => {
    for (const [stream, ofStream] of Map.groupBy(observations, ({ stream }) => stream)) {
      const shapes = await readShapes(session, tenant, { source, stream });
      if (shapes.has(DECLARED)) continue;
      const drift = new Map<string, SchemaChange>();
      for (const [variant, records] of Map.groupBy(ofStream, ({ variant }) => variant)) {
        const stored = shapes.get(variant);
        // A file that comes late or again is skipped, or its older shape would look like a new change.
        if (stored ? at <= stored.seen_until : shapes.size >= MAX_VARIANTS) continue;
        const shape = new Map(stored?.fields);
        for (const change of records.flatMap((record) => learn(shape, record))) drift.set(change.field, change);
        const learnt = { variant, seen_until: at, fields: [...shape] };
        shapes.set(variant, learnt);
        await saveShape(session, tenant, { source, stream }, learnt);
      }
      await addVersion(session, tenant, { source, stream }, now(), {
        fields: union(shapes),
        drift: [...drift.values()],
      });
    }
  });
}

/** Registers the JSON Schema that a source gave for a stream, and returns the drift from the previous schema. */
export function declareSchema(
  { db, now }: SchemaPlatform,
  tenant: string,
  { at, schema, ...stream }: StreamName & { at: Instant; schema: unknown },
): Promise<SchemaChange[]> {
  return exclusively(db, tenant, stream.source, async (session) => {
    const declared = (await readShapes(session, tenant, stream)).get(DECLARED);
    if (declared && at < declared.seen_until) return [];
    const [last] = declared ? await findVersions(session, tenant, { ...stream, limit: 1 }) : [];
    const fields = declaredFields(schema);
    const drift = declaredDrift(last?.fields ?? [], fields);
    await saveShape(session, tenant, stream, { variant: DECLARED, seen_until: at, fields: [] });
    await addVersion(session, tenant, stream, now(), { fields, drift });
    return drift;
  });
}

function exclusively<T>(
  db: Platform['db'],
  tenant: string,
  source: string,
  work: (transaction: Queryable) => Promise<T>,
): Promise<T> {
  return db.locked(locks.schemas(tenant, source), (session) => session.transaction(() => work(session)), {
    isBrief: true,
  });
}

async function readShapes(
  db: Queryable,
  tenant: string,
  { source, stream }: StreamName,
): Promise<Map<string, StoredShape>> {
  const shapes = await db.query<StoredShape>(
    `select * from ${viewsOf(tenant)}.schema_shapes where source = $1 and stream = $2`,
    [source, stream],
  );
  return new Map(shapes.map((shape) => [shape.variant, shape]));
}

async function saveShape(
  db: Queryable,
  tenant: string,
  { source, stream }: StreamName,
  shape: StoredShape,
): Promise<void> {
  await db.query(
    `insert into ${viewsOf(tenant)}.schema_shapes values ($1, $2, $3, $4, $5)
     on conflict (source, stream, variant) do update set (seen_until, fields) = ($4, $5)`,
    [source, stream, shape.variant, shape.seen_until, JSON.stringify(shape.fields)],
  );
}

function union(shapes: Map<string, StoredShape>): SchemaField[] {
  const histories = shapes.values().flatMap(({ fields }) => fields);
  return [...Map.groupBy(histories, ([field]) => field)].map(([field, entries]) => ({
    field,
    types: [...new Set(entries.flatMap(([, { types }]) => types))].sort(),
  }));
}
