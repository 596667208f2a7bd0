import { describeError } from '../../core/errors.ts';
import { tokenCache } from '../../platform/http/token-cache.ts';
import type { Platform } from '../../platform/platform.ts';
import { DeliveryError } from '../destinations/delivery-error.ts';
import type { DestinationSettings } from '../destinations/registry.ts';
import { isSavedWebhook } from '../destinations/tenant-destinations.ts';
import { publicFetch } from '../destinations/webhook/public-fetch.ts';
import type { DestinationRef } from './state.ts';
import type { Sync } from './sync.ts';
import { readWebhookSecret } from './webhook-secrets.ts';

/** The parts of the platform that a destination's context is made from. */
export type DestinationPlatform = Omit<Sync['context'], 'tenant' | 'name' | 'settings' | 'token' | 'forgetToken'> &
  Pick<Platform, 'journal'> & {
    /** The `fetch` for a webhook whose URL was set through the API. It reaches only public addresses. */
    publicFetch?: Platform['fetch'];
  };

const TOKEN_MARGIN_SECONDS = 60;

export function contextFor(
  platform: DestinationPlatform,
  { tenant, destination }: DestinationRef,
  settings: DestinationSettings,
): Sync['context'] {
  const tokens = tokenCache();
  return {
    ...platform,
    ...(isSavedWebhook(settings) && {
      fetch: platform.publicFetch ?? publicFetch(),
      secret: (id: string) => readWebhookSecret(platform.journal, tenant, id),
    }),
    tenant,
    name: destination,
    settings,
    token: (obtain) =>
      tokens.get(platform.now(), async () => {
        const { value, seconds } = await obtain();
        return { value, seconds: seconds - TOKEN_MARGIN_SECONDS };
      }),
    forgetToken: () => tokens.forget(),
  };
}

/**
 * Makes a call to the destination, and repeats it once if the access token was refused. Throws only a DeliveryError.
 */
export async function ask<T>(context: Sync['context'], call: () => Promise<T>, hasRefreshed = false): Promise<T> {
  try {
    return await call();
  } catch (error) {
    if (!(error instanceof DeliveryError)) throw new DeliveryError(describeError(error), { action: 'retry' });
    if (error.advice.action !== 'refresh') throw error;
    if (hasRefreshed) throw new DeliveryError(error.message, { action: 'pause' });
    context.forgetToken();
    return ask(context, call, true);
  }
}
