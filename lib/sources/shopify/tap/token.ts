import { isSecretReference } from '../../../core/config/secret-reference.ts';
import { TributaryError } from '../../../core/errors.ts';
import { jsonIn, send } from '../../../platform/http/client.ts';
import { tapPolicy } from '../../taps/http.ts';
import type { TapRun } from '../../taps/tap.ts';
import type { ShopifySettings } from '../settings.ts';

type Api = NonNullable<ShopifySettings['api']>;

/** The configured token, or a new one by the client credentials grant. */
export async function accessToken(run: TapRun, origin: string, api: Api): Promise<string> {
  const { secret, client_id = '', client_secret = '' } = api;
  if (secret) return (await run.secret(secret)).trim();

  const body = new URLSearchParams({
    grant_type: 'client_credentials',
    client_id: isSecretReference(client_id) ? await run.secret(client_id) : client_id,
    client_secret: await run.secret(client_secret),
  });
  const response = await send(
    run,
    `${origin}/admin/oauth/access_token`,
    { method: 'POST', body },
    tapPolicy('Shopify', run.now),
  );
  const grant = jsonIn<{ access_token?: unknown }>(response);
  if (response.ok && typeof grant?.access_token === 'string') return grant.access_token;
  throw new TributaryError(
    'unauthorized',
    `Shopify answered ${response.status} and gave no access token. Check shop, api.client_id and api.client_secret, and that the app is installed in the shop and belongs to the same organization.`,
  );
}
