import { TributaryError } from '../../core/errors.ts';
import { type HttpPolicy, send } from '../../platform/http/client.ts';
import type { Platform } from '../../platform/platform.ts';
import type { AlertMessage } from './message.ts';

const POLICY: HttpPolicy = {
  timeoutSeconds: 10,
  // The status says whether the message was taken, even if the body is cut off.
  read: (response) => response.text().catch(() => ''),
  judge(result) {
    if ('status' in result) return result;
    throw failure(`Slack could not be reached (${result.fault}).`);
  },
};

/** Posts to an incoming webhook. Its URL is the credential, so no error repeats it. */
export async function postToSlack(
  { secret, fetch }: Pick<Platform, 'secret' | 'fetch'>,
  reference: string,
  { subject, lines }: AlertMessage,
): Promise<void> {
  const url = URL.parse(await secret(reference));
  if (!url || !/^https?:$/.test(url.protocol)) throw failure(`The secret ${reference} must hold Slack's webhook URL.`);
  const blocks = [subject, ...lines].map((line, index) => ({
    type: index === 0 ? 'header' : 'section',
    // Slack finds no mentions, links or formatting in plain text.
    text: { type: 'plain_text', text: escaped(line), emoji: false },
  }));
  const body = JSON.stringify({ text: escaped(subject), blocks, unfurl_links: false, unfurl_media: false });
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
  const { ok, status, body: answer = '' } = await send({ fetch }, url, request, POLICY);
  if (ok) return;
  const code = /^[a-z_]{1,40}$/.test(answer) ? ` ${answer}` : '';
  const fix = status === 429 || status >= 500 ? '' : ` Check the webhook in ${reference}.`;
  throw failure(`Slack answered ${status}${code}.${fix}`);
}

function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

function failure(message: string): TributaryError {
  return new TributaryError('slack_failed', message);
}
