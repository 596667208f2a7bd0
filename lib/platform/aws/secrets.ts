import { describeError, OutageError, TributaryError } from '../../core/errors.ts';
import { isPassingFault } from '../../core/passing-faults.ts';

export type ReadSecret = (reference: string) => Promise<string>;

const FRESH_MS = 5 * 60_000;
const RETRY_MS = 10_000;
/** Shopify waits five seconds for an answer, so a slow secret is given up in time for another secret to serve. */
const TIMEOUT_MS = 4000;

/**
 * Reads secrets by reference. Each is kept for five minutes, so a rotation needs no deploy. A failure is kept for ten
 * seconds, so that a secret that cannot be read does not cost every request a call to its store.
 */
export function cachedSecrets(read: ReadSecret = readPromptly, now: () => number = Date.now): ReadSecret {
  const cache = new Map<string, { value: Promise<string>; staleAt: number }>();
  return (reference) => {
    const cached = cache.get(reference);
    if (cached && cached.staleAt > now()) return cached.value;
    const value = read(reference);
    cache.set(reference, { value, staleAt: now() + FRESH_MS });
    value.catch(() => cache.set(reference, { value, staleAt: now() + RETRY_MS }));
    return value;
  };
}

function readPromptly(reference: string): Promise<string> {
  return readSecret(reference, process.env, AbortSignal.timeout(TIMEOUT_MS));
}

export async function readSecret(
  reference: string,
  variables: NodeJS.ProcessEnv = process.env,
  abortSignal?: AbortSignal,
): Promise<string> {
  const value = await fetchSecret(reference, variables, abortSignal).catch((error) => {
    const Fault = abortSignal?.aborted || isPassingFault(error) ? OutageError : TributaryError;
    throw new Fault('unreadable_secret', `The secret ${reference} cannot be read. ${describeError(error)}`);
  });
  // Anyone could sign with an empty key.
  if (!value) throw new TributaryError('empty_secret', `The secret ${reference} is empty or not set. Give it a value.`);
  return value;
}

export function parseSecretReference(reference: string): { store: 'env' | 'ssm' | 'secretsmanager'; name: string } {
  const colon = reference.indexOf(':');
  return { store: reference.slice(0, colon) as 'env' | 'ssm' | 'secretsmanager', name: reference.slice(colon + 1) };
}

/**
 * Reads a secret from its store, and lets the SDK's errors through. The clients load on first use, since most functions
 * need one at most.
 */
export async function fetchSecret(
  reference: string,
  variables: NodeJS.ProcessEnv,
  abortSignal?: AbortSignal,
  clientConfig: { region?: string } = {},
): Promise<string | undefined> {
  const { store, name } = parseSecretReference(reference);
  if (store === 'env') return variables[name];
  if (store === 'ssm') {
    const { GetParameterCommand, SSMClient } = await import('@aws-sdk/client-ssm');
    const command = new GetParameterCommand({ Name: name, WithDecryption: true });
    return (await new SSMClient(clientConfig).send(command, { abortSignal })).Parameter?.Value;
  }
  const { GetSecretValueCommand, SecretsManagerClient } = await import('@aws-sdk/client-secrets-manager');
  const command = new GetSecretValueCommand({ SecretId: name });
  return (await new SecretsManagerClient(clientConfig).send(command, { abortSignal })).SecretString;
}
