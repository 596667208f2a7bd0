import { setTimeout as sleep } from 'node:timers/promises';
import type { BulkEmailEntry, SendBulkEmailRequest } from '@aws-sdk/client-sesv2';
import { readAccount, sendBulkEmail } from '../../../platform/aws/ses.ts';
import type { Platform } from '../../../platform/platform.ts';
import { signingKey, signToken, TOKEN_TAG } from '../../suppressions/token.ts';
import { DeliveryError } from '../delivery-error.ts';
import type { Context, Delivery, DeliveryResult } from '../destination.ts';
import { parseMailbox } from './address.ts';
import { type Fate, fateOfCall, fateOfEntry, outcomeOf, setback } from './fates.ts';
import type { SesSettings } from './settings.ts';
import { compile, LINK } from './template.ts';

export const BATCH_SIZE = 50;

export interface Recipient {
  to: string;
  values: Record<string, string>;
}

type Numbered = Delivery<Recipient> & { number: number };
type SesContext = Context<SesSettings> & Pick<Platform, 'journal'>;

/** The emails a second that the account allows, cached for each sync's context and forgotten when a call fails. */
const sendRates = new WeakMap<object, number>();

export async function send(delivery: Numbered, context: SesContext): Promise<DeliveryResult> {
  const ids = delivery.rows.map(({ id }) => id);
  let request: SendBulkEmailRequest;
  let rate = sendRates.get(context);
  try {
    request = await compose(delivery, context);
    // An email that fails in an outage is never tried again, so this harmless call also tests that SES is up.
    rate ??= (await readAccount()).SendQuota?.MaxSendRate || 1;
  } catch (error) {
    throw setback(error, ids);
  }

  sendRates.delete(context);
  const startedAt = performance.now();
  const fates = await sendEach(request);
  const outcome = outcomeOf(fates.map((fate, index) => ({ ...fate, id: ids[index] ?? '' })));
  sendRates.set(context, rate);
  // More is likely to follow a full batch, and must not outrun the account's rate.
  if (ids.length === BATCH_SIZE) await sleep(Math.max(0, startedAt + (1000 * BATCH_SIZE) / rate - performance.now()));
  return outcome;
}

/** What a deploy, or the local stack, sets when there is an SES destination. */
export function stackSettings(): { configurationSet: string; publicUrl: string } {
  const { SES_CONFIGURATION_SET: configurationSet, PUBLIC_URL: publicUrl } = process.env;
  if (configurationSet && publicUrl) return { configurationSet, publicUrl };
  throw new DeliveryError('This stack may not send email. Put an SES destination in tributary.yml, and deploy.', {
    action: 'pause',
  });
}

async function compose({ number, rows }: Numbered, context: SesContext): Promise<SendBulkEmailRequest> {
  const { tenant, name: destination, settings, journal } = context;
  const { configurationSet, publicUrl } = stackSettings();
  const key = await signingKey(journal, tenant).catch(() => {
    throw new DeliveryError('The key that signs unsubscribe links could not be read from S3.', { action: 'retry' });
  });
  const { content, dataFor } = compile(settings);
  const replyTo = parseMailbox(settings.reply_to ?? '');

  function entryFor({ id, data }: Numbered['rows'][number]): BulkEmailEntry {
    const token = signToken(key, { tenant, destination, delivery: number, profile_id: id });
    const link = `${publicUrl}/unsubscribe/${token}`;
    return {
      Destination: { ToAddresses: [data.to] },
      ReplacementEmailContent: {
        ReplacementTemplate: { ReplacementTemplateData: dataFor({ ...data.values, [LINK]: link }) },
      },
      ReplacementHeaders: [
        { Name: 'List-Unsubscribe', Value: `<${link}>` },
        { Name: 'List-Unsubscribe-Post', Value: 'List-Unsubscribe=One-Click' },
      ],
      ReplacementTags: [{ Name: TOKEN_TAG, Value: token }],
    };
  }
  return {
    FromEmailAddress: parseMailbox(settings.from)?.header,
    ReplyToAddresses: replyTo && [replyTo.header],
    ConfigurationSetName: configurationSet,
    DefaultContent: { Template: { TemplateContent: content, TemplateData: dataFor({}) } },
    BulkEmailEntries: rows.map(entryFor),
  };
}

/** Sends the emails, and returns the fate of each. If an address spoils the whole call, halving finds it. */
async function sendEach(request: SendBulkEmailRequest): Promise<Fate[]> {
  const entries = request.BulkEmailEntries ?? [];
  try {
    const results = await sendBulkEmail(request);
    // Results are matched by position, so with one missing none can be trusted.
    return entries.map((_, index) => fateOfEntry(results.length === entries.length ? results[index] : undefined));
  } catch (error) {
    const fate = fateOfCall(error);
    if (fate.is !== 'refused' || entries.length === 1) return entries.map(() => fate);
    const half = Math.ceil(entries.length / 2);
    return [
      ...(await sendEach({ ...request, BulkEmailEntries: entries.slice(0, half) })),
      ...(await sendEach({ ...request, BulkEmailEntries: entries.slice(half) })),
    ];
  }
}
