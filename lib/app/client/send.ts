import { isUtf8 } from 'node:buffer';
import { suggest } from '../../core/config/suggest.ts';
import { TributaryError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { readBody } from '../../intake/ingest/tracking-body.ts';
import { readSecret } from '../../platform/aws/secrets.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { isWebhook, loadWebhook } from '../../sources/load-webhook.ts';
import type { SourceSettings } from '../../sources/registry.ts';
import type { SignAs } from '../init/samples.ts';
import { call, projectOf, type Target } from './target.ts';

/**
 * Signs `body` as the source's provider would, or adds its write key. The function returned posts it, and may be called
 * again to repeat it. Only a webhook is answered with an id.
 */
export async function signWebhook(
  target: Target,
  sender: SignAs,
  body: Buffer,
): Promise<() => Promise<{ id?: string }>> {
  const { tenant, source, topic } = sender;
  const settings = await sourceOf(target, sender);
  // Under a text type, API Gateway would corrupt bytes that are not UTF-8.
  const type = isUtf8(body) ? 'application/json' : 'application/octet-stream';
  const headers = { 'content-type': type, ...(await headersFor(target, settings, topic, body)) };
  const path = isWebhook(settings)
    ? `/webhooks/${tenant}/${source}`
    : `/v1/${encodeURIComponent(topic ?? callIn(body))}`;
  return () => call(`${target.url}${path}`, 'POST', headers, body);
}

export async function signedHeaders(target: Target, sender: SignAs, body: Buffer): Promise<Record<string, string>> {
  return headersFor(target, await sourceOf(target, sender), sender.topic, body);
}

async function sourceOf(target: Target, { tenant, source }: SignAs): Promise<SourceSettings> {
  const { sources } = tenantOf(await projectOf(target), tenant);
  const settings = lookUp(sources, source);
  if (!settings) throw new TributaryError('unknown_source', `No such source. ${suggest(source, Object.keys(sources))}`);
  return settings;
}

async function headersFor(
  target: Target,
  settings: SourceSettings,
  topic: string | undefined,
  body: Buffer,
): Promise<Record<string, string>> {
  if (isWebhook(settings)) {
    const secret = await firstSecret(target, settings.secrets);
    return (await loadWebhook(settings)).sign(body, secret, settings, { topic, now: new Date() });
  }
  if (settings.type !== 'tracking') {
    throw new TributaryError('not_a_webhook', 'This source takes nothing over HTTP. To let it, give it secrets.');
  }
  const key = await firstSecret(target, settings.write_keys ?? settings.public_write_keys);
  return { authorization: `Basic ${Buffer.from(`${key}:`).toString('base64')}` };
}

/** The first secret that can be read, since any of a source's secrets may sign. */
function firstSecret(target: Target, [reference = '', ...others]: string[] = []): Promise<string> {
  const read = readSecret(reference, target.local?.environment);
  return others.length > 0 ? read.catch(() => firstSecret(target, others)) : read;
}

function callIn(body: Buffer): string {
  const { batch, type } = readBody(body).json;
  if (batch) return 'batch';
  if (typeof type === 'string') return type;
  throw new TributaryError('missing_topic', 'The file has neither "batch" nor "type". Add, say, --topic track');
}
