import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import { openRawWriter } from '../../intake/bulk/raw-writer.ts';
import type { ImportOptions } from '../../intake/imports/options.ts';
import { runTarget } from '../../intake/singer/target.ts';
import type { Presigned } from '../../platform/aws/bucket.ts';
import { FULL_FILE } from '../../records/raw/envelope.ts';
import { signStripe } from '../../sources/stripe/signature.ts';
import { recordMessage } from '../../sources/taps/messages.ts';
import type { ExtractionView } from '../api/routes/extract.ts';
import type { ImportView } from '../api/routes/imports.ts';
import { signWebhook } from '../client/send.ts';
import { callApi, type Target } from '../client/target.ts';
import { SAVED_SEGMENTS } from '../demo/saved-segments.ts';
import { DEMO_TENANT } from '../demo/setup.ts';
import type { Shop } from '../demo/shop/index.ts';
import type { ShopRecord } from '../demo/shop/records.ts';
import type { Call } from './stack-command.ts';
import { apiSink } from './upload.ts';

/** One part of the demo's load. If it is cut short it is run again, and whatever then arrives twice changes no table. */
export interface Step {
  stage: string;
  run(): Promise<unknown>;
}

const CALLS_IN_A_BATCH = 1000;

export function demoApi(target: Target): Call['untypedApi'] {
  return (method, path, body) => callApi(target, DEMO_TENANT, method, path, body);
}

/** The shop goes in by the ways that a real one's data does, and by no other. */
export function demoSteps(target: Target, { history, recent, tasting }: Shop, startedAt: Instant): Step[] {
  const untypedApi = demoApi(target);
  const flush = (): Promise<unknown> => untypedApi('POST', '/flush');
  const [tapped, untapped] = [history.filter(({ stream }) => stream), history.filter(({ stream }) => !stream)];
  const stages: Record<string, Step['run'][]> = {
    'Sending two years of Shopify, Stripe, Salesforce and app history': [
      ...requests(target, untapped),
      () => extract(untypedApi),
      () => backfill(untypedApi, tapped, startedAt),
    ],
    'Cleaning it, and working out who is who': [flush],
    'Sending a CSV file and the latest webhooks: some late, one twice, a few broken': [
      ...requests(target, recent),
      // First with a wrong mapping, which the second import takes back.
      () => importCsv(untypedApi, 'tasting-evening.csv', tasting, { map: { city: 'Favourite tea' } }),
      () => importCsv(untypedApi, 'tasting-evening.csv', tasting),
      flush,
    ],
    'Fitting the models, and looking for likely duplicates': [
      () => saveSegments(untypedApi),
      () => postWronglySigned(target),
      () => Promise.all([untypedApi('POST', '/models'), untypedApi('POST', '/matches/search')]).then(flush),
    ],
  };
  return Object.entries(stages).flatMap(([stage, runs]) => runs.map((run) => ({ stage, run })));
}

/** A signed webhook for each record, except that tracking calls go in batches. */
function requests(target: Target, records: ShopRecord[]): Step['run'][] {
  const calls = records.filter(({ source }) => source === 'app').map(({ body }) => body);
  const batches = Array.from(
    { length: Math.ceil(calls.length / CALLS_IN_A_BATCH) },
    (_, index): Omit<ShopRecord, 'at'> => ({
      source: 'app',
      body: { batch: calls.slice(index * CALLS_IN_A_BATCH, (index + 1) * CALLS_IN_A_BATCH) },
    }),
  );
  return [...batches, ...records.filter(({ source }) => source !== 'app')].map(
    ({ source, topic, body, isRepeated }) =>
      async () => {
        const bytes = Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
        const post = await signWebhook(target, { tenant: DEMO_TENANT, source, topic }, bytes);
        await post();
        if (isRepeated) await post();
      },
  );
}

/** As a test endpoint left behind in Stripe would, so that the source has refusals to show. */
async function postWronglySigned({ url }: Target): Promise<void> {
  for (const body of ['{"id":"evt_1"}', '{"id":"evt_2"}', '{"id":"evt_3"}']) {
    const headers = { 'stripe-signature': signStripe(body, 'whsec_of_another_endpoint', new Date()) };
    await (await fetch(`${url}/webhooks/${DEMO_TENANT}/billing`, { method: 'POST', headers, body })).text();
  }
}

async function extract(untypedApi: Call['untypedApi']): Promise<void> {
  const path = '/sources/crm/extractions';
  const { id } = await untypedApi<ExtractionView>('POST', path, {});
  const { status, error } = await outcomeOf<ExtractionView>(untypedApi, `${path}/${id}`);
  if (status === 'failed') throw new TributaryError('demo_failed', `The demo's Salesforce org was not read. ${error}`);
}

/** As the console does it, so that it is in the list of imports. */
async function importCsv(
  untypedApi: Call['untypedApi'],
  file: string,
  text: string,
  options: ImportOptions = {},
): Promise<void> {
  const { id, upload } = await untypedApi<{ id: string; upload: Presigned }>('POST', '/sources/files/imports', {
    file,
  });
  await fetch(upload.url, { method: 'PUT', headers: upload.headers, body: text });
  await untypedApi('POST', `/imports/${id}/start`, options);
  const { error } = await outcomeOf<ImportView>(untypedApi, `/imports/${id}`);
  if (error) throw new TributaryError('demo_failed', `The demo's ${file} was not imported. ${error.message}`);
}

async function outcomeOf<Job extends { status: string }>(untypedApi: Call['untypedApi'], path: string): Promise<Job> {
  for (;;) {
    const job = await untypedApi<Job>('GET', path);
    if (job.status === 'succeeded' || job.status === 'failed') return job;
    await sleep(200);
  }
}

async function saveSegments(untypedApi: Call['untypedApi']): Promise<void> {
  const { segments } = await untypedApi<{ segments: { name: string }[] }>('GET', '/segments');
  for (const segment of SAVED_SEGMENTS)
    if (!segments.some(({ name }) => name === segment.name)) await untypedApi('POST', '/segments', segment);
}

/** What `tributary target` does with a tap's output. The run's id names its raw files, so none is stored twice in a day. */
async function backfill(untypedApi: Call['untypedApi'], records: ShopRecord[], extractedAt: Instant): Promise<void> {
  const [source, now] = ['backfill', () => new Date()];
  const schemas = [...new Set(records.map(({ stream }) => stream))].map((stream) => {
    const schema = { type: 'object', properties: { id: { type: ['integer', 'string'] } }, required: ['id'] };
    return `${JSON.stringify({ type: 'SCHEMA', stream, schema, key_properties: ['id'] })}\n`;
  });
  const lines = records.map(({ stream = '', body }) => recordMessage(stream, body, extractedAt));
  await using writer = openRawWriter({
    ...{ tenant: DEMO_TENANT, source, now, run: 'demo-backfill', sink: apiSink(untypedApi) },
    batch: { max_records: FULL_FILE, max_seconds: 3600 },
  });
  await runTarget(Readable.from([...schemas, ...lines]), {
    writer,
    now,
    saveState: async () => {},
    declareSchema: (stream, schema) => untypedApi('POST', `/sources/${source}/schemas`, { stream, schema }),
    endedCleanly: async () => true,
  });
}
