import { normalizeEmail } from '../../../core/values/email.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import { isVerified, readAccount } from '../../../platform/aws/ses.ts';
import { DeliveryError } from '../delivery-error.ts';
import type { Destination } from '../destination.ts';
import { asciiAddress, identitiesOf, parseMailbox } from './address.ts';
import { setback } from './fates.ts';
import { BATCH_SIZE, type Recipient, send, stackSettings } from './send.ts';
import { FIELDS, type SesSettings, sesSettings } from './settings.ts';
import { LINK, PARTS, placeholdersIn } from './template.ts';

const LONGEST_VALUE = 1000;

export const ses: Destination<SesSettings, Recipient> = {
  title: 'Email through Amazon SES',
  settings: sesSettings,
  kind: 'message',
  fields: FIELDS,
  frequencyCap: ({ frequency_cap }) => frequency_cap,
  batchSize: () => BATCH_SIZE,
  // The target never changes, so a new sender or wording emails nobody again.
  target: () => 'ses',

  prepare({ fields }, settings) {
    const address = normalizeEmail(textOf(fields.email));
    if (!address) return { rejected: 'There is no email address.' };
    const to = asciiAddress(address);
    if (!to) return { rejected: 'SES cannot send to an address of this form.' };

    const values: Recipient['values'] = {};
    for (const { name, fallback } of PARTS.flatMap((part) => placeholdersIn(settings[part]))) {
      const value = textOf(lookUp(fields, name));
      if (value.length > LONGEST_VALUE) return { rejected: `{{${name}}} is over ${LONGEST_VALUE} characters.` };
      if (value) values[name] = value;
      else if (fallback === undefined && name !== LINK)
        return { rejected: `{{${name}}} has no value and no fallback.` };
    }
    return { keys: [address], data: { to, values } };
  },

  check: ({ settings }) => checkAccount(settings).catch((error) => Promise.reject(setback(error))),
  add: send,
};

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).filter(Boolean).join(', ');
  return value === undefined || typeof value === 'object' ? '' : String(value).trim();
}

async function checkAccount({ from }: SesSettings): Promise<string> {
  stackSettings();
  const { SendingEnabled, ProductionAccessEnabled, SendQuota } = await readAccount();
  const refusal = (why: string): DeliveryError => new DeliveryError(why, { action: 'pause' });
  if (!SendingEnabled) throw refusal('Sending is turned off for the account. See why in the SES console.');
  if (!(await maySendFrom(parseMailbox(from)?.address ?? '')))
    throw refusal("SES has verified neither the sender nor its domain. Verify one in the stack's region.");
  const sandbox = ProductionAccessEnabled ? '' : ' It is in the sandbox, so it reaches only verified addresses.';
  return `The sender is verified, and the account may send ${SendQuota?.MaxSendRate} emails a second.${sandbox}`;
}

async function maySendFrom(address: string): Promise<boolean> {
  for (const identity of identitiesOf(address)) if (await isVerified(identity)) return true;
  return false;
}
