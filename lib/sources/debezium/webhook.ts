export { changeWebhook as webhook } from '../change-webhook.ts';
