import { randomUUID } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { createServer, type Server } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import type { BulkEmailEntry, SendBulkEmailRequest } from '@aws-sdk/client-sesv2';
import { lookUp } from '../../core/values/look-up.ts';
import { type BusEvent, busEvent } from './event-bridge.ts';
import type { Wiring } from './wiring.ts';

const ACCOUNT = { SendingEnabled: true, ProductionAccessEnabled: true, SendQuota: { MaxSendRate: 1000 } };

/** The feedback that the addresses of SES's mailbox simulator cause. */
const FEEDBACK: Record<string, [type: string, detail: object]> = {
  'bounce@simulator.amazonses.com': ['Email Bounced', { eventType: 'Bounce', bounce: { bounceType: 'Permanent' } }],
  'complaint@simulator.amazonses.com': ['Email Complaint Received', { eventType: 'Complaint', complaint: {} }],
};

/** Adds to the local wiring what resources/ses.yml adds to a deployed stack. */
export function wireFeedback({ queues, rules, consumers }: Wiring): void {
  queues.push({ name: 'feedback', settings: {} });
  rules.push({ bus: 'default', pattern: { source: ['aws.ses'] }, target: { queue: 'feedback' } });
  consumers.push({ target: 'suppress', queue: 'feedback', batchSize: 10, windowSeconds: 0 });
}

/** Plays SES. Every sender is verified, and each email becomes a file in `folder`. */
export function sesServer(folder: string, publish: (event: BusEvent) => void): Server {
  async function keep(request: SendBulkEmailRequest, entry: BulkEmailEntry): Promise<object> {
    const MessageId = randomUUID();
    await mkdir(folder, { recursive: true });
    const name = `${new Date().toISOString().replace(/[-:]/g, '')}-${MessageId.slice(0, 8)}.eml`;
    await writeFile(join(folder, name), format(request, entry, MessageId));
    const feedback = lookUp(FEEDBACK, entry.Destination?.ToAddresses?.[0]?.replace(/\+.*@/, '@'));
    const tags = Object.fromEntries((entry.ReplacementTags ?? []).map(({ Name, Value }) => [Name, [Value]]));
    if (feedback) publish(busEvent('aws.ses', feedback[0], { ...feedback[1], mail: { tags } }));
    return { Status: 'SUCCESS', MessageId };
  }

  async function answer(path: string, body: () => Promise<unknown>): Promise<object> {
    if (path === '/v2/email/account') return ACCOUNT;
    if (path.startsWith('/v2/email/identities/')) return { VerifiedForSendingStatus: true };
    if (path !== '/v2/email/outbound-bulk-emails') throw new RangeError(`${path} is not served.`);
    const request = (await body()) as SendBulkEmailRequest;
    const results = await Promise.all((request.BulkEmailEntries ?? []).map((entry) => keep(request, entry)));
    return { BulkEmailEntryResults: results };
  }

  return createServer((request, response) => {
    response.setHeader('content-type', 'application/json');
    answer(request.url ?? '', () => json(request)).then(
      (body) => response.end(JSON.stringify(body)),
      ({ message }) =>
        response.writeHead(500, { 'x-amzn-errortype': 'InternalFailure' }).end(JSON.stringify({ message })),
    );
  });
}

/**
 * Formats an email as a file. The text is left as UTF-8, so that it can be read in an editor as well as in a mail
 * program.
 */
function format(request: SendBulkEmailRequest, entry: BulkEmailEntry, boundary: string): string {
  const { Subject = '', Text, Html } = request.DefaultContent?.Template?.TemplateContent ?? {};
  const data = JSON.parse(entry.ReplacementEmailContent?.ReplacementTemplate?.ReplacementTemplateData ?? '{}');
  const fill = (template: string): string => template.replace(/\{\{(\w+)\}\}/g, (_, name) => data[name]);
  const parts = Object.entries({ plain: Text, html: Html }).flatMap(([type, body]) =>
    body
      ? [
          `--${boundary}`,
          `Content-Type: text/${type}; charset=utf-8`,
          'Content-Transfer-Encoding: 8bit',
          '',
          fill(body),
        ]
      : [],
  );
  return [
    `From: ${request.FromEmailAddress}`,
    `To: ${entry.Destination?.ToAddresses}`,
    ...(request.ReplyToAddresses ?? []).map((address) => `Reply-To: ${address}`),
    `Subject: ${fill(Subject)}`,
    `Date: ${new Date().toUTCString()}`,
    ...(entry.ReplacementHeaders ?? []).map(({ Name, Value }) => `${Name}: ${Value}`),
    'MIME-Version: 1.0',
    `Content-Type: multipart/alternative; boundary="${boundary}"`,
    '',
    ...parts,
    `--${boundary}--\n`,
  ].join('\n');
}
