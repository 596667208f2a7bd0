import { changeWebhook } from '../change-webhook.ts';
import type { Webhook } from '../webhook.ts';
import { outboundGuard, unpackOutboundMessage } from './outbound-message.ts';
import type { SalesforceSettings } from './settings.ts';

export const webhook: Webhook<SalesforceSettings> = {
  ...changeWebhook,
  isGuarded: ({ outbound_messages }) => outbound_messages !== undefined,
  guard: outboundGuard,
  unpack: unpackOutboundMessage,
};
