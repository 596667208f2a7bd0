import type { BedrockRuntimeClientConfig, Message, StopReason, Tool } from '@aws-sdk/client-bedrock-runtime';
import { ConflictError, ProviderError, type RequestError, UnavailableError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';

export interface BedrockModel {
  model: string;
  /** Defaults to the stack's region. */
  region?: string;
}

export interface Prompt {
  system: string;
  messages: Message[];
  tools: Tool[];
}

export interface ModelReply {
  message: Message;
  stopReason?: StopReason;
  usage: { input_tokens: number; output_tokens: number };
}

export type Converse = (model: BedrockModel, prompt: Prompt, signal: AbortSignal) => Promise<ModelReply>;

const MAX_TOKENS = 2048;

const FIXES: Record<string, string> = {
  AccessDeniedException: 'Check that the account has access to it, and deploy again if insights.bedrock has changed.',
  ResourceNotFoundException: 'Check insights.bedrock.model, and that the region offers it.',
  ValidationException: 'It must support tools, and many models need the id of an inference profile, such as us.<id>.',
};

/**
 * A third party's model needs steps that an account takes once. Bedrock refuses a missed step with the same errors as
 * other faults, so only the message tells them apart.
 */
const FIRST_USE: [RegExp, string][] = [
  [
    /INVALID_PAYMENT_INSTRUMENT/,
    'AWS Marketplace, which sells the model, needs a valid payment method. Add one under Billing.',
  ],
  [
    /aws-marketplace:|Marketplace subscription/,
    "The account is not subscribed to it in AWS Marketplace. Have an administrator call it once, as in the Bedrock console's playground, and try again in 15 minutes.",
  ],
  [
    /use case details/,
    "Its maker first wants the account's use case. Fill in the form in the Bedrock console's model catalog.",
  ],
];

/**
 * How Bedrock may be called, if at all. A deployed function uses its role. Anywhere else needs a key that was set for
 * this purpose, so that a laptop's AWS credentials are never spent by accident.
 */
export function bedrockAccess(variables: NodeJS.ProcessEnv): BedrockRuntimeClientConfig | undefined {
  const { BEDROCK_ACCESS, TRIBUTARY_BEDROCK_KEY: token, TRIBUTARY_BEDROCK_URL: endpoint } = variables;
  if (!token) return BEDROCK_ACCESS === 'role' ? {} : undefined;
  return {
    token: { token },
    authSchemePreference: ['httpBearerAuth'],
    endpoint: endpoint || undefined,
    // The local stack points every other client at its emulator.
    ignoreConfiguredEndpointUrls: true,
  };
}

export function openBedrock(access: BedrockRuntimeClientConfig | undefined): Converse {
  return async ({ model, region }, { system, messages, tools }, abortSignal) => {
    if (!access) {
      const fix = 'To let it, start it with TRIBUTARY_BEDROCK_KEY set to a Bedrock API key.';
      throw new ConflictError('no_model', `The local stack does not call AWS by itself. ${fix}`);
    }
    // Loaded on first use, since most requests to the API never need it.
    const { BedrockRuntimeClient, ConverseCommand } = await import('@aws-sdk/client-bedrock-runtime');
    const client = new BedrockRuntimeClient({ ...access, ...(region && { region }) });
    // No forced tool, strict schema or temperature: some models refuse each of them.
    const command = new ConverseCommand({
      modelId: model,
      system: [{ text: system }],
      messages,
      toolConfig: { tools },
      inferenceConfig: { maxTokens: MAX_TOKENS },
    });
    try {
      const { output, stopReason, usage } = await client.send(command, { abortSignal });
      return {
        message: output?.message ?? { role: 'assistant', content: [] },
        stopReason,
        usage: { input_tokens: usage?.inputTokens ?? 0, output_tokens: usage?.outputTokens ?? 0 },
      };
    } catch (error) {
      abortSignal.throwIfAborted();
      throw refusal(model, error as Error);
    } finally {
      client.destroy();
    }
  };
}

/** Bedrock's own message can quote the question or name the account, so only the kind of error is passed on. */
function refusal(model: string, { name, code, message }: NodeJS.ErrnoException): RequestError {
  const cause = code ?? name;
  log.warn('Bedrock did not answer', { model, cause });
  const fix = FIXES[name] && (FIRST_USE.find(([said]) => said.test(message))?.[1] ?? FIXES[name]);
  return fix
    ? new ProviderError('model_refused', `Bedrock refused the request for ${model} (${cause}). ${fix}`)
    : new UnavailableError('model_unavailable', `Bedrock did not answer (${cause}). Try again in a minute.`);
}
