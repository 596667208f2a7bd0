import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, vi } from 'vitest';
import { close, listen } from '../../../../lib/app/local/loopback.ts';

export const EMAIL = {
  type: 'ses',
  from: 'Acme <hello@mail.acme.com>',
  subject: 'Welcome, {{first_name | friend}}',
  html: '<p>Hello {{first_name | friend}}</p><a href="{{unsubscribe_url}}">Unsubscribe</a>',
  text: 'Hello {{first_name | friend}}\n{{unsubscribe_url}}',
};

const failure = (status, type, message) => [status, { message }, { 'x-amzn-errortype': type }];

/** SES v2 over a socket, which the SDK is pointed at. A request that breaks one of its rules fails the test. */
export async function startSes() {
  const [faults, refused, broken] = [[], [], []];
  let [writes, isRevoked] = [0, false];
  const ses = {
    settings: EMAIL,
    /** As they would arrive. */
    emails: [],
    account: { SendingEnabled: true, ProductionAccessEnabled: true, SendQuota: { MaxSendRate: 100_000 } },
    verified: ['acme.com'],
    /** By address, the status of its next attempt. */
    statuses: new Map(),
    /** Addresses that spoil a whole call. */
    illegal: [],
    keyOf: (email) => email,
    held: () => ses.emails.map(({ to }) => to),
    writes: () => writes,
    inject: (fault) => faults.push(fault),
    refuse: (email) => refused.push(email),
    revoke: () => {
      isRevoked = true;
    },
    async stop() {
      await close(server);
      vi.unstubAllEnvs();
      expect(broken).toEqual([]);
    },
  };

  function sendBulk(request) {
    writes++;
    const emails = render(request);
    const fault = faults.shift();
    if (fault === 'throttle') return failure(429, 'TooManyRequestsException', 'Daily message quota exceeded.');
    if (fault === 'outage') return failure(503, 'ServiceUnavailable', 'Try again.');
    if (emails.some(({ to }) => ses.illegal.includes(to)))
      return failure(400, 'BadRequestException', 'Illegal address');
    const BulkEmailEntryResults = emails.map((email) => {
      const Status = refused.includes(email.to) ? 'MESSAGE_REJECTED' : ses.statuses.get(email.to);
      ses.statuses.delete(email.to);
      if (Status) return { Status, Error: `Not sent to ${email.to}` };
      ses.emails.push(email);
      return { Status: 'SUCCESS', MessageId: randomUUID() };
    });
    return fault === 'lost_answer' ? undefined : [200, { BulkEmailEntryResults }];
  }

  async function answer(request) {
    const { method, url, headers } = request;
    expect(headers.authorization).toMatch(/^AWS4-HMAC-SHA256 Credential=test\/\d{8}\/us-east-1\/ses\/aws4_request/);
    if (isRevoked) return failure(403, 'AccessDeniedException', 'The role is not authorized to perform this.');
    if (method === 'POST' && url === '/v2/email/outbound-bulk-emails') return sendBulk(await json(request));
    if (method === 'GET' && url === '/v2/email/account') return [200, ses.account];
    expect(`${method} ${url}`).toMatch(/^GET \/v2\/email\/identities\/[^/]+$/);
    return ses.verified.includes(decodeURIComponent(url.split('/').at(-1)))
      ? [200, { VerifiedForSendingStatus: true }]
      : failure(404, 'NotFoundException', 'No such identity.');
  }

  const server = createServer(async (request, response) => {
    const reply = await answer(request).catch(({ message }) => {
      broken.push(message);
      return failure(400, 'BadRequestException', message);
    });
    if (!reply) return request.socket.destroy();
    const [status, body, headers] = reply;
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
  });
  vi.stubEnv('AWS_ENDPOINT_URL_SESV2', await listen(server, 0));
  vi.stubEnv('SES_CONFIGURATION_SET', 'feedback');
  vi.stubEnv('PUBLIC_URL', 'https://cdp.acme.com');
  return ses;
}

/** SES substitutes plain names and no more, escapes nothing, and drops an email that lacks a value. */
function render({ FromEmailAddress, ReplyToAddresses, ConfigurationSetName, DefaultContent, BulkEmailEntries }) {
  const { TemplateContent, TemplateData } = DefaultContent.Template;
  expect(ConfigurationSetName).toBe('feedback');
  expect(BulkEmailEntries.length).toSatisfy((count) => count >= 1 && count <= 50);
  for (const mailbox of [FromEmailAddress, ...(ReplyToAddresses ?? [])]) expect(mailbox).toMatch(/^[ -~]+$/);

  return BulkEmailEntries.map(({ Destination, ReplacementEmailContent, ReplacementHeaders, ReplacementTags }) => {
    const { ReplacementTemplateData } = ReplacementEmailContent.ReplacementTemplate;
    const data = { ...JSON.parse(TemplateData), ...JSON.parse(ReplacementTemplateData) };
    const fill = (part) =>
      part?.replace(/\{\{(.*?)\}\}/gs, (_, name) => {
        expect(data[name]).toBeTypeOf('string');
        return data[name];
      });
    expect(Destination).toEqual({ ToAddresses: [expect.stringMatching(/^[!-~]+@[!-~]+$/)] });
    for (const { Name, Value } of ReplacementHeaders) expect(`${Name}:${Value}`).toMatch(/^[!-9;-~]+:[ -~]{1,870}$/);
    for (const { Name, Value } of ReplacementTags) expect(`${Name} ${Value}`).toMatch(/^[\w-]{1,256} [\w-]{1,256}$/);
    return {
      from: FromEmailAddress,
      replyTo: ReplyToAddresses,
      to: Destination.ToAddresses[0],
      subject: fill(TemplateContent.Subject),
      html: fill(TemplateContent.Html),
      text: fill(TemplateContent.Text),
      headers: Object.fromEntries(ReplacementHeaders.map(({ Name, Value }) => [Name, Value])),
      tags: Object.fromEntries(ReplacementTags.map(({ Name, Value }) => [Name, [Value]])),
    };
  });
}
