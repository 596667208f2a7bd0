import type { SourceSettings } from './registry.ts';
import type { Webhook } from './webhook.ts';

export type WebhookSettings = SourceSettings & { secrets: string[]; allow_ips?: string[] };

export function isWebhook(settings: SourceSettings): settings is WebhookSettings {
  return 'secrets' in settings && settings.secrets !== undefined;
}

/**
 * Finds a source's webhook by its path and not through the registry, so that the function that a sender waits for is
 * bundled without the mappings and their schemas. esbuild bundles each file that the path could name.
 */
export function loadWebhook(settings: WebhookSettings): Promise<Webhook<SourceSettings>>;
export function loadWebhook(settings: SourceSettings): Promise<Webhook<SourceSettings> | undefined>;
export async function loadWebhook(settings: SourceSettings): Promise<Webhook<SourceSettings> | undefined> {
  try {
    return (await import(`./${settings.type}/webhook.ts`)).webhook;
  } catch (error) {
    // A type that never has secrets has no such file.
    if (isWebhook(settings)) throw error;
    return undefined;
  }
}
