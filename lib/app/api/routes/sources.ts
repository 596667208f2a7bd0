import { z } from 'zod';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import { keysOf } from '../../../core/values/look-up.ts';
import { instant } from '../../../core/values/schemas.ts';
import { extractables } from '../../../intake/extract/sources.ts';
import { countRefused, type Refusals, readRefusals, refusalsSchema } from '../../../intake/ingest/refusals.ts';
import { takesTestRecords } from '../../../intake/ingest/test-record.ts';
import { whyHidden } from '../../../pipeline/dead-letters/contents.ts';
import { latestBatches } from '../../../pipeline/tail/batches.ts';
import { LONGEST_TAIL, readTail, tailedSchema } from '../../../pipeline/tail/tail.ts';
import { readTestRecord, testRecordSchema } from '../../../pipeline/tail/test-outcome.ts';
import { hasHiddenColumns } from '../../../records/rules/transforms.ts';
import { setUpStepSchema } from '../../../sources/definition.ts';
import { SOURCES, type SourceSettings, sourceFor } from '../../../sources/registry.ts';
import { setUpOf, takesWebhooks, WAYS_IN, wayInOf } from '../../../sources/set-up.ts';
import { type ApiRequest, route } from '../route.ts';
import { sourceIn } from './tables.ts';

const sourceViewSchema = z.object({
  name: z.string(),
  type: z.enum(keysOf(SOURCES)),
  title: z.string().describe('Of its type'),
  way_in: z.enum(WAYS_IN).describe('The main one, where there are several'),
  webhook_path: z.string().nullable(),
  can_extract: z.boolean(),
  schedule: z.string().nullable(),
  topics: z.array(z.string()).describe('What to subscribe to at the provider'),
  steps: z
    .array(setUpStepSchema)
    .describe(
      'How to connect it. Without a `public_url`, their code has `{origin}` for the address that this was asked at',
    ),
  last_received_at: instant
    .nullable()
    .describe("Early by up to the ingest queue's 20-second window. A test record does not count"),
  waiting: z
    .int()
    .describe('Records that are kept and wait for their raw file, so that the accounts do not have them yet'),
  refused: z.int().describe('The requests turned away in the last day'),
  last_refused_at: instant.nullable(),
  refusals: z.array(refusalsSchema).describe('By reason, the latest first'),
  can_test: z.boolean(),
});
export type SourceView = z.output<typeof sourceViewSchema>;

const sourceListSchema = z.object({
  sources: z.array(sourceViewSchema),
  misaddressed: refusalsSchema
    .nullable()
    .describe("The last day's webhooks whose URL named this tenant and none of its sources"),
  command: z.string().describe("What starts the command line in the project's folder"),
  public_url: z
    .string()
    .nullable()
    .describe("The stack's own domain, if it has one. Otherwise senders use the address that this was asked at"),
});
export type SourceList = z.output<typeof sourceListSchema>;

const DAY_MS = 86_400_000;

const tailRecordSchema = tailedSchema.extend({
  body: z
    .string()
    .nullable()
    .describe('The first 4 KB, followed by "…" if there is more. Null if the reader may not see it'),
});
export type TailRecord = z.output<typeof tailRecordSchema>;

const LIMIT = `must be a whole number from 1 to ${LONGEST_TAIL}`;
const limit = z.coerce.number({ error: LIMIT }).int(LIMIT).min(1, LIMIT).max(LONGEST_TAIL, LIMIT).default(20);

export const sourceRoutes = [
  route({
    method: 'GET',
    path: '/sources',
    role: 'viewer',
    summary: 'List the sources, with how each is connected and what it has refused',
    returns: sourceListSchema,
    async answer(request) {
      const sources = Object.entries(request.settings.sources);
      return {
        sources: await Promise.all(sources.map(([name, settings]) => view(request, name, settings))),
        misaddressed: (await lastDaysRefusals(request))[0] ?? null,
        command: command(),
        public_url: process.env.DOMAIN_URL ?? null,
      };
    },
  }),
  route({
    method: 'POST',
    path: '/sources/{source}/test-records',
    role: 'admin',
    status: 202,
    summary: 'Send a signed test record through the pipeline, which ignores it at the end',
    returns: testRecordSchema,
    async answer(request) {
      const { bus, tenant, params, correlation_id } = request;
      if (!takesTestRecords(sourceIn(request)))
        throw new ConflictError('not_a_webhook', 'This source takes no signed webhooks or tracking calls to test.');
      await bus.publish([{ type: 'test_record.requested', detail: { tenant, source: params.source, correlation_id } }]);
      return { id: correlation_id, status: 'queued', error: null };
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/test-records/{id}',
    role: 'viewer',
    summary: 'Read how far a test record has come',
    returns: testRecordSchema,
    async answer(request) {
      const { source, id } = request.params;
      sourceIn(request);
      const correlation_id = z.uuid().safeParse(id).data;
      if (!correlation_id) throw new NotFoundError('not_found', 'No test record has this id.');
      return readTestRecord(request, { tenant: request.tenant, source, correlation_id });
    },
  }),
  route({
    method: 'GET',
    path: '/sources/{source}/tail',
    role: 'viewer',
    summary: "List a source's last records and what became of them",
    query: z.strictObject({ limit }),
    returns: z.object({ records: z.array(tailRecordSchema) }),
    async answer(request) {
      const { tenant, settings, role, params, query } = request;
      const source = sourceIn(request);
      const name = { tenant, source: params.source };
      const records = await readTail(request, name, { source, tenant: settings, limit: query.limit });
      const hidden = {
        ...(whyHidden(role, settings, [name.source]) && { body: null }),
        // A subject ends in a key, which may be the column that is hidden.
        ...(hasHiddenColumns(source) && { subject: null }),
      };
      return { records: records.map((record) => ({ ...record, ...hidden })) };
    },
  }),
];

function command(): string {
  return process.env.TRIBUTARY_COMMAND ?? 'npx tributary';
}

function lastDaysRefusals(request: ApiRequest, source?: string): Promise<Refusals[]> {
  return readRefusals(request, { tenant: request.tenant, source }, new Date(request.now().getTime() - DAY_MS));
}

async function view(request: ApiRequest, name: string, settings: SourceSettings): Promise<SourceView> {
  const { project, tenant } = request;
  const extract = extractables(project).find((one) => one.tenant === tenant && one.source === name);
  const way_in = wayInOf(settings, extract !== undefined);
  const [{ waiting, sealed, unsealed }, refusals] = await Promise.all([
    latestBatches(request, { tenant, source: name }, 1, { withTests: false }),
    lastDaysRefusals(request, name),
  ]);
  const last = Math.max(waiting[0]?.at ?? 0, sealed[0]?.at ?? 0);
  return {
    name,
    type: settings.type,
    title: sourceFor(settings).title,
    way_in,
    webhook_path: takesWebhooks(settings) ? `/webhooks/${tenant}/${name}` : null,
    can_extract: extract !== undefined,
    schedule: extract?.schedule ?? null,
    ...setUpOf(settings, way_in, {
      tenant,
      source: name,
      command: command(),
      origin: process.env.DOMAIN_URL ?? '{origin}',
    }),
    last_received_at: last ? new Date(last).toISOString() : null,
    waiting: unsealed,
    refused: countRefused(refusals),
    last_refused_at: refusals[0]?.last_at ?? null,
    refusals,
    can_test: takesTestRecords(settings),
  };
}
