import { createServer } from 'node:http2';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { z } from 'zod';
import { listen } from '../../../lib/app/local/loopback.ts';
import { bedrockAccess, openBedrock } from '../../../lib/platform/aws/bedrock.ts';

export const MODEL = 'us.amazon.nova-pro-v1:0';
export const KEY = 'bedrock-key';

const name = z.string().regex(/^[\w-]{1,64}$/);
const text = z.strictObject({ text: z.string().regex(/\S/) });
const toolUse = z.strictObject({ toolUseId: name, name, input: z.json() });
const toolResult = z.strictObject({ toolUseId: name, content: z.array(text).min(1) });
const block = z.union([text, z.strictObject({ toolUse }), z.strictObject({ toolResult })]);
const toolSpec = z.strictObject({
  name,
  description: z.string().min(1),
  inputSchema: z.strictObject({ json: z.looseObject({ type: z.literal('object') }) }),
});

/** Converse as every model takes it, so without `toolChoice`, `strict`, `temperature` or a result's `status`. */
const converseRequest = z
  .strictObject({
    system: z.array(text),
    messages: z.array(z.strictObject({ role: z.string(), content: z.array(block).min(1) })),
    toolConfig: z.strictObject({ tools: z.array(z.strictObject({ toolSpec })).min(1) }),
    inferenceConfig: z.strictObject({ maxTokens: z.int().min(1).max(4096) }),
  })
  .refine(({ messages }) => messages.length % 2 === 1, 'The last message must be from the user')
  .refine(({ messages }) => messages.every(({ role }, n) => role === (n % 2 ? 'assistant' : 'user')), 'Roles alternate')
  .refine(({ messages }) => {
    const ids = (message, kind) => String(message?.content.flatMap((part) => part[kind]?.toolUseId ?? []) ?? []);
    return messages.every((message, n) => ids(message, 'toolResult') === ids(messages[n - 1], 'toolUse'));
  }, 'Each toolUse needs its toolResult in the next message');

let lastCall = 0;
const reply = (stopReason, content) => ({
  body: {
    output: { message: { role: 'assistant', content } },
    stopReason,
    usage: { inputTokens: 100, outputTokens: 10, totalTokens: 110 },
    metrics: { latencyMs: 1 },
  },
});

export const says = (text, stopReason = 'end_turn') => reply(stopReason, [{ text }]);
export const fails = (status, type, message = type) => ({ status, type, body: { message } });
export const SILENCE = {};
export const calls = (...tools) =>
  reply('tool_use', [
    { text: 'Let me see.' },
    ...tools.map(([name, input]) => ({ toolUse: { toolUseId: `call_${++lastCall}`, name, input } })),
  ]);

/** Bedrock's runtime over HTTP/2, until the test ends. It checks each request, and then gives the next of `replies`. */
export async function startBedrock(...replies) {
  const requests = [];

  function answer({ method, url, headers }, body) {
    const isSigned = /^AWS4-HMAC-SHA256 Credential=local\/\d{8}\/[\w-]+\/bedrock\//.test(headers.authorization);
    if (!isSigned && headers.authorization !== `Bearer ${KEY}`) return fails(403, 'AccessDeniedException');
    if (method !== 'POST' || url !== `/model/${encodeURIComponent(MODEL)}/converse`)
      return fails(404, 'ResourceNotFoundException');
    const { error } = converseRequest.safeParse(body);
    return (!error && replies.shift()) || fails(400, 'ValidationException', error?.message ?? 'No reply is left');
  }

  const server = createServer(async (request, response) => {
    requests.push({ authorization: request.headers.authorization, ...(await json(request)) });
    const { authorization: _, ...sent } = requests.at(-1);
    const { status = 200, type, body } = answer(request, sent);
    if (!body) return;
    response.writeHead(status, { 'content-type': 'application/json', ...(type && { 'x-amzn-errortype': type }) });
    response.end(JSON.stringify(body));
  });
  const url = await listen(server, 0);
  onTestFinished(() => void server.close());

  const access = bedrockAccess({ TRIBUTARY_BEDROCK_KEY: KEY, TRIBUTARY_BEDROCK_URL: url });
  return { url, requests, converse: openBedrock({ ...access, region: 'us-east-1' }) };
}
