import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { assetPath } from '../../core/assets.ts';
import { TributaryError } from '../../core/errors.ts';
import { signedHeaders } from '../client/send.ts';
import type { SignAs } from '../init/samples.ts';
import { findLocalStack, type LocalStack } from '../local/discovery.ts';
import { USER_COMMANDS } from '../local/launch.ts';
import type { Service } from '../service/service.ts';

/** The options of `sls invoke`. The framework reads the file at `path` into `data`. */
export interface InvokeOptions {
  path?: string;
  contextPath?: string;
  data?: unknown;
}

interface SampleRequest {
  sign_as?: SignAs;
  headers?: Record<string, string>;
  body?: string;
  isBase64Encoded?: boolean;
}

export async function runningStack(): Promise<LocalStack> {
  const stack = await findLocalStack(process.env.TRIBUTARY_URL);
  if (stack) return stack;
  const fix = `Start it with "${USER_COMMANDS.start}" in another terminal, then run this again.`;
  throw new TributaryError('no_local_stack', `This function needs the local stack's SQS, S3 and PostgreSQL. ${fix}`);
}

/** `sls invoke local` runs against the local stack, and never an AWS account. */
export function useLocalStack(service: Service, { environment }: LocalStack): void {
  for (const name of ['AWS_PROFILE', 'AWS_DEFAULT_PROFILE', 'AWS_SESSION_TOKEN']) delete process.env[name];
  Object.assign(process.env, environment);
  service.provider.environment = environment;
}

/** The framework looks for files beside serverless.yml, which in a user's project is inside node_modules. */
export function findUserFiles(options: InvokeOptions, folder: string, warn: (message: string) => void): void {
  for (const name of ['path', 'contextPath'] as const) {
    const path = options[name];
    if (typeof path !== 'string') continue;
    const [own, shipped] = [resolve(folder, path), resolve(assetPath(), path)];
    const isShipped = !existsSync(own) && existsSync(shipped);
    options[name] = isShipped ? shipped : own;
    if (isShipped)
      warn(
        `${own} is not there, so this is the demo's sample. Write your own: ${USER_COMMANDS.tributary} init --samples`,
      );
  }
}

/**
 * Signs a sample request on each use, so that the sample holds no secret, follows a change of secret, and is never too
 * old.
 */
export async function signSample(options: InvokeOptions, local: LocalStack): Promise<void> {
  const { sign_as, ...event } = (options.data ?? {}) as SampleRequest;
  if (!sign_as) return;
  const body = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
  const signed = await signedHeaders({ url: local.url, local }, sign_as, body);
  options.data = { ...event, headers: { ...signed, ...event.headers } };
}
