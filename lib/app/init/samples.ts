import { readdirSync, readFileSync } from 'node:fs';
import { assetPath } from '../../core/assets.ts';
import { isWebhook } from '../../sources/load-webhook.ts';
import { type SourceSettings, sourceFor } from '../../sources/registry.ts';
import type { Tenant } from '../project/schema.ts';

/** Stands in a sample request for its signature or write key, which `sls invoke local` then adds. */
export interface SignAs {
  tenant: string;
  source: string;
  topic?: string;
}

export interface Samples {
  /** Events by file name. */
  events: Record<string, object>;
  /** The functions that have no sample, each with the source that it needs. */
  missing: Record<string, string>;
}

type Source = [name: string, settings: SourceSettings];

/** The samples that need a source of a certain kind. The package's other samples suit any tenant, once they name it. */
const FOR_A_SOURCE = ['shopify-order.json', 'track.json', 'capture.json', 'buffer.json'];

const shipped = (file: string): string => readFileSync(assetPath('events', file), 'utf8');

/** An event for each function, addressed to the tenant and its sources. None holds a secret. */
export function samplesFor(tenant: string, { sources: named }: Tenant): Samples {
  const sources = Object.entries(named);
  const shop = sources.find(([, settings]) => settings.type === 'shopify');
  const [someSource = 'shop'] = shop ?? sources[0] ?? [];
  const readdress = (file: string): object =>
    JSON.parse(
      shipped(file)
        .replace(/(tenant\\?": ?\\?")demo/g, `$1${tenant}`)
        .replace('demo/shop/', `${tenant}/${someSource}/`),
    );
  const general = readdirSync(assetPath('events')).filter((file) => !FOR_A_SOURCE.includes(file));
  const webhooks = sources.flatMap((source) => {
    const event = webhookSample(tenant, source);
    return event ? [[source === shop ? 'shopify-order.json' : `webhook-${source[0]}.json`, event] as const] : [];
  });
  const track = sources.map((source) => trackSample(tenant, source)).find(Boolean);
  const capture = sources.map(captureSample).find(Boolean);
  return {
    events: {
      ...Object.fromEntries([...general.map((file) => [file, readdress(file)]), ...webhooks]),
      'buffer.json': bufferSample(tenant, shop),
      ...(track && { 'track.json': track }),
      ...(capture && { 'capture.json': capture }),
    },
    missing: {
      ...(webhooks.length === 0 && { webhook: 'a Shopify, Stripe or custom source with secrets' }),
      ...(!track && { track: 'a tracking source' }),
      ...(!capture && { capture: 'a Debezium source on Kafka' }),
    },
  };
}

function webhookSample(tenant: string, [source, settings]: Source): object | undefined {
  const { topic, body } = sourceFor(settings).sample?.() ?? {};
  if (!body || !isWebhook(settings)) return undefined;
  const sample = request('shopify-order.json', `/webhooks/${tenant}/${source}`, { tenant, source, topic }, settings);
  return { ...sample, pathParameters: { tenant, source }, body };
}

function trackSample(tenant: string, [source, settings]: Source): object | undefined {
  if (settings.type !== 'tracking') return undefined;
  const { batch } = JSON.parse(JSON.parse(shipped('track.json')).body);
  return { ...request('track.json', '/v1/batch', { tenant, source }, settings), body: JSON.stringify({ batch }) };
}

function request(file: string, path: string, sign_as: SignAs, { allow_ips }: { allow_ips?: string[] }): object {
  const sourceIp = allow_ips?.[0]?.split('/')[0] ?? '127.0.0.1';
  return {
    sign_as,
    ...JSON.parse(shipped(file)),
    rawPath: path,
    headers: { 'content-type': 'application/json' },
    requestContext: { requestId: 'sample', http: { method: 'POST', path, sourceIp } },
  };
}

function captureSample([, settings]: Source): object | undefined {
  if (settings.type !== 'debezium' || !settings.kafka) return undefined;
  const { cluster, brokers, topics } = settings.kafka;
  const [record] = Object.values<object[]>(JSON.parse(shipped('capture.json')).records).flat();
  return {
    ...(cluster ? { eventSource: 'aws:kafka', eventSourceArn: cluster } : { eventSource: 'SelfManagedKafka' }),
    bootstrapServers: brokers?.join(',') ?? 'kafka.example.com:9096',
    records: { [`${topics[0]}-0`]: [{ ...record, topic: topics[0] }] },
  };
}

/**
 * The sample for `buffer`. Its message is a Shopify order, which any other source would quarantine, so without a shop
 * it is empty.
 */
function bufferSample(tenant: string, shop: Source | undefined): object {
  const [source, settings] = shop ?? [];
  if (settings?.type !== 'shopify') return { Records: [] };
  const [message] = JSON.parse(shipped('buffer.json')).Records;
  const envelope = JSON.parse(message.body);
  const headers = { ...envelope.headers, 'x-shopify-shop-domain': settings.shop };
  return { Records: [{ ...message, body: JSON.stringify({ ...envelope, tenant, source, headers }) }] };
}
