import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { isSecretReference, mayBeSecret, secretReference } from '../../../core/config/secret-reference.ts';
import { isHttpUrl } from '../../../core/config/urls.ts';
import { signStandardWebhook } from '../../../core/signatures/standard-webhooks.ts';
import { call, type VendorAnswer } from '../call.ts';
import { DeliveryError } from '../delivery-error.ts';
import type { Change, Context, Delivery, DeliveryResult, Destination, Member } from '../destination.ts';
import { commonSettings } from '../settings.ts';

export const webhookSettings = z.strictObject({
  type: z.literal('webhook'),
  url: mayBeSecret(z.string()).refine((url) => isSecretReference(url) || isHttpUrl(url), {
    error: 'must be an http or https URL with no password in it, or a secret that holds one, such as env:HOOK_URL',
  }),
  secret: secretReference,
  batch_size: z.int().min(1).max(1000).default(100),
  ...commonSettings,
});

/**
 * The settings of a webhook that is made through the API. Its secret is generated, and its URL may not refer to a
 * secret.
 */
export const savedWebhookSettings = webhookSettings.omit({ type: true, secret: true }).extend({
  url: z.string().max(2000).refine(isHttpUrl, { error: 'must be an http or https URL with no password in it' }),
});

/** A webhook that is made through the API has an `id`, which tells it from an earlier webhook of the same name. */
type Settings = z.output<typeof webhookSettings> & { id?: string; receiver?: number };
type Person = Pick<Member, 'identifiers'> & { traits: Member['fields'] };

const TIMEOUT_SECONDS = 20;

export const webhook: Destination<Settings, Person> = {
  title: 'Signed webhook',
  settings: webhookSettings,
  kind: 'feed',
  fields: {},
  batchSize: ({ batch_size }) => batch_size,
  // An endpoint that moves is still the same system, unless whoever moved it said otherwise.
  target: ({ id = 'webhook', receiver }) => (receiver ? `${id} ${receiver}` : id),

  prepare: ({ identifiers = [], fields }) => ({
    keys: identifiers.map(({ type, value }) => `${type}:${value}`),
    data: { identifiers, traits: fields },
  }),

  async check(context) {
    const id = `msg_${randomUUID().replaceAll('-', '')}`;
    const event = { type: 'destination.tested', timestamp: context.now(), data: { tenant: context.tenant } };
    await post({ id, correlation_id: id }, event, context);
    return 'The endpoint accepted a signed event of the type destination.tested.';
  },

  add: (delivery, context) => tell('entered', delivery, context),
  remove: (delivery, context) => tell('exited', delivery, context),
};

function tell(
  change: Change,
  delivery: Delivery<Person | undefined>,
  context: Context<Settings>,
): Promise<DeliveryResult> {
  const { segment, rows, created_at } = delivery;
  const profiles = rows.map(({ id, keys, data }) => ({
    id,
    ...(data ?? { identifiers: keys.map(identifierOf), traits: {} }),
  }));
  const data = { tenant: context.tenant, segment, profiles };
  return post(delivery, { type: `segment.${change}`, timestamp: created_at, data }, context);
}

function identifierOf(key: string): { type: string; value: string } {
  const colon = key.indexOf(':');
  return { type: key.slice(0, colon), value: key.slice(colon + 1) };
}

async function post(
  { id, correlation_id }: Pick<Delivery, 'id' | 'correlation_id'>,
  event: object,
  { settings, secret, fetch, now }: Context<Settings>,
): Promise<DeliveryResult> {
  const url = isSecretReference(settings.url) ? await secret(settings.url) : settings.url;
  if (!isHttpUrl(url))
    throw new DeliveryError(`The secret ${settings.url} must hold an http or https URL.`, { action: 'retry' });
  const body = JSON.stringify(event);
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'Tributary',
    'x-correlation-id': correlation_id,
    ...signStandardWebhook(id, body, await secret(settings.secret), now()),
  };
  const request = { method: 'POST', headers, body, timeoutSeconds: TIMEOUT_SECONDS, read: discardBody };
  const answer = await call({ fetch, now }, 'The endpoint', url, request);
  if (!answer.ok) throw refusal(answer);
  return {};
}

/**
 * Only the status matters, so the body is not read. An endpoint whose body is huge or endless has still taken the
 * event.
 */
async function discardBody({ body }: Response): Promise<undefined> {
  await body?.cancel().catch(() => {});
}

function refusal({ status, waitSeconds }: VendorAnswer<unknown>): DeliveryError {
  const answered = `The endpoint answered ${status}.`;
  if (status === 410) return new DeliveryError(answered, { action: 'pause' });
  // A 400 is not blamed on the rows, since that is how most receivers answer a signature made with the wrong secret.
  if (status === 413 || status === 422) return new DeliveryError(answered, { action: 'set_aside' });
  if (status < 400)
    return new DeliveryError(`${answered} Redirects are not followed, so give the final URL.`, { action: 'retry' });
  return new DeliveryError(answered, { action: 'retry', waitSeconds });
}
