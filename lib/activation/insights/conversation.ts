import type { ContentBlock, Message, Tool } from '@aws-sdk/client-bedrock-runtime';
import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { formatPath, type Problem } from '../../core/config/explain.ts';
import { ConflictError, ProviderError, TooSlowError } from '../../core/errors.ts';
import type { BedrockModel, ModelReply } from '../../platform/aws/bedrock.ts';
import type { Platform } from '../../platform/platform.ts';

/** What a question to the language model needs. An API request has this shape. */
export type InsightContext = Pick<Platform, 'db' | 'now' | 'converse'> & { tenant: string; settings: Tenant };

export interface ToolCall {
  id: string;
  name: string;
  /** The arguments as the model wrote them. Nothing may use them before a schema has accepted them. */
  input: unknown;
}

export interface Turn {
  text: string;
  calls: ToolCall[];
}

export const usageSchema = z.object({ input_tokens: z.int(), output_tokens: z.int() });

export interface Conversation {
  usage: z.output<typeof usageSchema>;
  say(text: string): Promise<Turn>;
  /** Sends the results of the last turn's tool calls. There must be a result for each call. */
  give(results: { id: string; result: object }[]): Promise<Turn>;
}

/** The API's function is ended without a word after 29 seconds, so the work gives up before then. */
const TIME_LIMIT_MS = 26_000;

/** Gives `work` the tenant's model, and answers in time whatever the model or the database is doing. */
export async function withModel<T>(
  { tenant, settings }: InsightContext,
  work: (model: BedrockModel, signal: AbortSignal) => Promise<T>,
  timeLimitMs = TIME_LIMIT_MS,
): Promise<T> {
  const model = settings.insights.bedrock;
  if (!model) {
    const fix = `Set tenants.${tenant}.insights.bedrock.model in tributary.yml, as docs/activation/plain-language.md shows.`;
    throw new ConflictError('no_model', `This needs a language model, and none is configured. ${fix}`);
  }
  const late = new TooSlowError('too_slow', 'No answer came in time. Ask for less at once, or use a faster model.');
  const controller = new AbortController();
  const { promise: timeUp, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => {
    reject(late);
    controller.abort(late);
  }, timeLimitMs);
  return Promise.race([work(model, controller.signal), timeUp]).finally(() => clearTimeout(timer));
}

export function startConversation(
  { converse }: InsightContext,
  model: BedrockModel,
  signal: AbortSignal,
  brief: { system: string; tools: Tool[] },
): Conversation {
  const messages: Message[] = [];
  const usage = { input_tokens: 0, output_tokens: 0 };

  async function send(content: ContentBlock[]): Promise<Turn> {
    messages.push({ role: 'user', content });
    const reply = await converse(model, { ...brief, messages }, signal);
    usage.input_tokens += reply.usage.input_tokens;
    usage.output_tokens += reply.usage.output_tokens;
    // Some models write empty text beside a call, which Converse then refuses to take back.
    const blocks = (reply.message.content ?? []).filter(({ text }) => text?.trim() !== '');
    messages.push({ role: 'assistant', content: blocks });
    return readTurn(blocks, reply.stopReason);
  }

  return {
    usage,
    say: (text) => send([{ text }]),
    give: (results) =>
      send(
        results.map(({ id, result }) => ({
          toolResult: { toolUseId: id, content: [{ text: JSON.stringify(result) }] },
        })),
      ),
  };
}

function readTurn(blocks: ContentBlock[], stopReason: ModelReply['stopReason']): Turn {
  const calls = blocks.flatMap(({ toolUse }) =>
    toolUse ? { id: toolUse.toolUseId ?? '', name: toolUse.name ?? '', input: toolUse.input } : [],
  );
  // Amazon's own models think aloud between <thinking> tags.
  const text = blocks
    .flatMap(({ text }) => text ?? [])
    .join('\n')
    .replace(/<thinking>.*?<\/thinking>/gs, '')
    .trim();
  // A reply that was cut short is refused, since half a rule can still be valid, and half an answer can mislead.
  const isWhole = stopReason === 'end_turn' || stopReason === 'tool_use';
  if (isWhole && (text || calls.length > 0)) return { text, calls };
  throw new ProviderError('no_answer', `The model gave no whole answer (${stopReason}). Put it more simply.`);
}

export function toolFor(name: string, description: string, input: z.ZodType): Tool {
  const { $schema: _, ...json } = z.toJSONSchema(input, { io: 'input' });
  return { toolSpec: { name, description, inputSchema: { json: json as never } } };
}

export function sentencesOf(problems: Problem[]): string[] {
  return problems.map(({ path, message }) => `${formatPath(path) || 'The input'} ${message}`);
}
