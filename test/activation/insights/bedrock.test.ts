import { expect, test } from 'vitest';
import { CREDENTIALS } from '../../../lib/app/local/cloud.ts';
import { bedrockAccess, openBedrock } from '../../../lib/platform/aws/bedrock.ts';
import { fails, KEY, MODEL, SILENCE, says, startBedrock } from './bedrock-server.ts';

const PROMPT = {
  system: 'Be brief.',
  messages: [{ role: 'user', content: [{ text: 'Hello' }] }],
  tools: [{ toolSpec: { name: 'sales', description: 'Sales', inputSchema: { json: { type: 'object' } } } }],
};

const send = (converse, model = {}, ms = 20_000) =>
  converse({ model: MODEL, ...model }, PROMPT, AbortSignal.timeout(ms));

test("a deployed function signs with its role, for the model's region", async () => {
  const { url, requests } = await startBedrock(says('Hi'));
  const access = { ...bedrockAccess({ BEDROCK_ACCESS: 'role' }), endpoint: url, credentials: CREDENTIALS };
  expect(await send(openBedrock(access), { region: 'eu-west-1' })).toEqual({
    message: { role: 'assistant', content: [{ text: 'Hi' }] },
    stopReason: 'end_turn',
    usage: { input_tokens: 100, output_tokens: 10 },
  });
  expect(requests[0].authorization).toContain('/eu-west-1/bedrock/aws4_request');
});

test("a laptop's AWS settings give no access: only the key made for it does", async () => {
  const { url, requests, converse } = await startBedrock(says('Hi'));
  const laptop = { AWS_PROFILE: 'production', AWS_BEARER_TOKEN_BEDROCK: KEY, TRIBUTARY_BEDROCK_URL: url };
  expect(bedrockAccess(laptop)).toBeUndefined();
  await expect(send(openBedrock(undefined))).rejects.toThrow('TRIBUTARY_BEDROCK_KEY');
  await send(converse);
  expect(requests.map(({ authorization }) => authorization)).toEqual([`Bearer ${KEY}`]);
});

test('throttling is retried', async () => {
  const { converse } = await startBedrock(fails(429, 'ThrottlingException'), says('Hi'));
  expect((await send(converse)).message.content).toEqual([{ text: 'Hi' }]);
});

test.each([
  [403, 'AccessDeniedException', 1, 'model_refused', 'has access'],
  [404, 'ResourceNotFoundException', 1, 'model_refused', 'insights.bedrock.model'],
  [400, 'ValidationException', 1, 'model_refused', 'inference profile'],
  [503, 'ServiceUnavailableException', 3, 'model_unavailable', 'Try again'],
])('%i %s is told with its fix, and without what Bedrock said', async (status, type, attempts, code, fix) => {
  const { converse, requests } = await startBedrock(...Array(3).fill(fails(status, type, 'Account 123456789012')));
  const error = await send(converse).catch((error) => error);
  expect(error).toMatchObject({ code, message: expect.stringContaining(fix) });
  expect(error.message).not.toContain('123456789012');
  expect(requests).toHaveLength(attempts);
});

test.each([
  [403, 'AccessDeniedException', 'is not authorized to perform: aws-marketplace:ViewSubscriptions', 'call it once'],
  [403, 'AccessDeniedException', 'INVALID_PAYMENT_INSTRUMENT. Your AWS Marketplace subscription', 'payment method'],
  [404, 'ResourceNotFoundException', 'Model use case details have not been submitted', 'Fill in the form'],
])('%i %s that says "%s" is told the step that a first use needs', async (status, type, said, fix) => {
  const { converse } = await startBedrock(fails(status, type, `123456789012 ${said}`));
  const { message } = await send(converse).catch((error) => error);
  expect(message).toContain(fix);
  expect(message).not.toContain('123456789012');
});

test('a silent model is given up on when the time is over', async () => {
  const { converse } = await startBedrock(SILENCE);
  await expect(send(converse, {}, 200)).rejects.toMatchObject({ name: 'TimeoutError' });
});
