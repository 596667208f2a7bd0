import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import { openRawWriter } from '../../intake/bulk/raw-writer.ts';
import type { ImportOptions } from '../../intake/imports/options.ts';
import { runTarget } from '../../intake/singer/target.ts';
import { FULL_FILE } from '../../records/raw/envelope.ts';
import { signStripe } from '../../sources/stripe/signature.ts';
import { recordMessage } from '../../sources/taps/messages.ts';
import { signWebhook } from '../client/send.ts';
import { clientOf, type Target } from '../client/target.ts';
import type { Client } from '../client/typed.ts';
import { SAVED_SEGMENTS } from '../demo/saved-segments.ts';
import { DEMO_TENANT } from '../demo/setup.ts';
import type { Shop } from '../demo/shop/index.ts';
import type { ShopRecord } from '../demo/shop/records.ts';
import { apiSink } from './upload.ts';

/**
 * A step of the demo's load. A step that is cut short is run again, and whatever then arrives twice changes no table.
 */
export interface DemoStep {
  stage: string;
  run(): Promise<unknown>;
}

const CALLS_IN_A_BATCH = 1000;

/** The steps that load the demo, which uses only the ways in that a real shop's data has. */
export function demoSteps(target: Target, { history, recent, tasting }: Shop, startedAt: Instant): DemoStep[] {
  const api = clientOf(target, DEMO_TENANT);
  const flush = (): Promise<unknown> => api('POST /flush');
  const [tapped, untapped] = [history.filter(({ stream }) => stream), history.filter(({ stream }) => !stream)];
  const stages: Record<string, DemoStep['run'][]> = {
    'Sending two years of Shopify, Stripe, Salesforce and app history': [
      ...requests(target, untapped),
      () => extract(api),
      () => backfill(api, tapped, startedAt),
    ],
    'Cleaning it, and working out who is who': [flush],
    'Sending a CSV file and the latest webhooks: some late, one twice, a few broken': [
      ...requests(target, recent),
      // First with a wrong mapping, which the second import takes back.
      () => importCsv(api, 'tasting-evening.csv', tasting, { map: { city: 'Favourite tea' } }),
      () => importCsv(api, 'tasting-evening.csv', tasting),
      flush,
    ],
    'Fitting the models, and looking for likely duplicates': [
      () => saveSegments(api),
      () => postWronglySigned(target),
      () => Promise.all([api('POST /models'), api('POST /matches/search')]).then(flush),
    ],
  };
  return Object.entries(stages).flatMap(([stage, runs]) => runs.map((run) => ({ stage, run })));
}

/** A signed webhook for each record, except that tracking calls go in batches. */
function requests(target: Target, records: ShopRecord[]): DemoStep['run'][] {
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

/**
 * Posts wrongly signed webhooks, as a test endpoint left behind in Stripe would, so that the source has refusals to
 * show.
 */
async function postWronglySigned({ url }: Target): Promise<void> {
  for (const body of ['{"id":"evt_1"}', '{"id":"evt_2"}', '{"id":"evt_3"}']) {
    const headers = { 'stripe-signature': signStripe(body, 'whsec_of_another_endpoint', new Date()) };
    await (await fetch(`${url}/webhooks/${DEMO_TENANT}/billing`, { method: 'POST', headers, body })).text();
  }
}

async function extract(api: Client): Promise<void> {
  const source = 'crm';
  const { id } = await api('POST /sources/{source}/extractions', { params: { source } });
  const { status, error } = await outcomeOf(() =>
    api('GET /sources/{source}/extractions/{id}', { params: { source, id } }),
  );
  if (status === 'failed') throw new TributaryError('demo_failed', `The demo's Salesforce org was not read. ${error}`);
}

/** Imports a file as the console does, so that it appears in the list of imports. */
async function importCsv(api: Client, file: string, text: string, options: ImportOptions = {}): Promise<void> {
  const { id, upload } = await api('POST /sources/{source}/imports', { params: { source: 'files' }, body: { file } });
  await fetch(upload.url, { method: 'PUT', headers: upload.headers, body: text });
  await api('POST /imports/{id}/start', { params: { id }, body: options });
  const { error } = await outcomeOf(() => api('GET /imports/{id}', { params: { id } }));
  if (error) throw new TributaryError('demo_failed', `The demo's ${file} was not imported. ${error.message}`);
}

async function outcomeOf<Job extends { status: string }>(read: () => Promise<Job>): Promise<Job> {
  for (;;) {
    const job = await read();
    if (job.status === 'succeeded' || job.status === 'failed') return job;
    await sleep(200);
  }
}

async function saveSegments(api: Client): Promise<void> {
  const { segments } = await api('GET /segments');
  for (const segment of SAVED_SEGMENTS)
    if (!segments.some(({ name }) => name === segment.name)) await api('POST /segments', { body: segment });
}

/**
 * Loads records as `tributary target` loads a tap's output. The run's id names its raw files, so no file is stored
 * twice in a day.
 */
async function backfill(api: Client, records: ShopRecord[], extractedAt: Instant): Promise<void> {
  const [source, now] = ['backfill', () => new Date()];
  const schemas = [...new Set(records.map(({ stream }) => stream))].map((stream) => {
    const schema = { type: 'object', properties: { id: { type: ['integer', 'string'] } }, required: ['id'] };
    return `${JSON.stringify({ type: 'SCHEMA', stream, schema, key_properties: ['id'] })}\n`;
  });
  const lines = records.map(({ stream = '', body }) => recordMessage(stream, body, extractedAt));
  await using writer = openRawWriter({
    ...{ tenant: DEMO_TENANT, source, now, run: 'demo-backfill', sink: apiSink(api) },
    batch: { max_records: FULL_FILE, max_seconds: 3600 },
  });
  await runTarget(Readable.from([...schemas, ...lines]), {
    writer,
    now,
    saveState: async () => {},
    declareSchema: (stream, schema) =>
      api('POST /sources/{source}/schemas', { params: { source }, body: { stream, schema } }),
    endedCleanly: async () => true,
  });
}
