import { readFileSync } from 'node:fs';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { suggest } from '../../core/config/suggest.ts';
import { TributaryError } from '../../core/errors.ts';
import { escapePath } from '../../core/path-escape.ts';
import { parseSecretReference } from '../../platform/aws/secrets.ts';
import { findLocalStack, type LocalStack } from '../local/discovery.ts';
import { USER_COMMANDS } from '../local/launch.ts';
import type { Project, Token } from '../project/schema.ts';
import { type AnyInput, type Client, methodOf, pathOf, type RouteName } from './typed.ts';

/** A running stack, local or deployed. */
export interface Target {
  url: string;
  token?: string;
  local?: LocalStack;
}

/** The stack at TRIBUTARY_URL, or else the local stack that started last. */
export async function findTarget(): Promise<Target> {
  const { TRIBUTARY_URL, TRIBUTARY_TOKEN: token } = process.env;
  const local = await findLocalStack(TRIBUTARY_URL);
  const url = local?.url ?? TRIBUTARY_URL?.replace(/\/$/, '');
  if (!url) {
    throw new TributaryError(
      'no_stack',
      `No stack is running. Start one with "${USER_COMMANDS.start}", or set TRIBUTARY_URL and TRIBUTARY_TOKEN.`,
    );
  }
  if (!/^https?:\/\//.test(url))
    throw new TributaryError('bad_url', 'TRIBUTARY_URL must start with https:// or http://');
  return { url, token, local };
}

/** The target's configuration: a local stack's own, or for a deployed stack, the tributary.yml on this machine. */
export async function projectOf({ local }: Target): Promise<Project> {
  const bundle = local?.environment.TRIBUTARY_BUNDLE;
  if (bundle) return JSON.parse(readFileSync(bundle, 'utf8'));
  // Loaded on use: the schema brings in every source and destination.
  const { configFile, loadProject } = await import('../project/load.ts');
  return loadProject(configFile());
}

/** The tenant that was named, or else the only one. */
export async function chooseTenant(target: Target, named: string | undefined): Promise<string> {
  if (named && !target.local) return named;
  const tenants = Object.keys((await projectOf(target)).tenants);
  const tenant = named ?? (tenants.length === 1 ? tenants[0] : undefined);
  if (tenant && tenants.includes(tenant)) return tenant;
  throw new TributaryError(
    'unknown_tenant',
    `${named ? 'No such tenant' : 'Name the tenant with --tenant'}. ${suggest(named, tenants)}`,
  );
}

/** The variable that holds a local stack's token for the tenant, an admin's if there is one. */
export async function localTokenName(target: Target, tenant: string): Promise<string | undefined> {
  const { api } = await projectOf(target);
  const nameOf = ({ secret }: Token): string => parseSecretReference(secret).name;
  const usable = api.tokens.filter(
    (token) => target.local?.environment[nameOf(token)] && (token.tenants?.includes(tenant) ?? true),
  );
  const token = usable.find(({ role }) => role === 'admin') ?? usable[0];
  return token && nameOf(token);
}

export function clientOf(target: Target, tenant: string): Client {
  return async <Parsed>(name: RouteName, input: AnyInput = {}): Promise<Parsed> => {
    const token = target.token ?? target.local?.environment[(await localTokenName(target, tenant)) ?? ''];
    if (!token) throw new TributaryError('no_token', 'Set TRIBUTARY_TOKEN to one of the api.tokens of tributary.yml.');
    const url = target.url + escapePath(`/api/${encodeURIComponent(tenant)}${pathOf(name, input)}`);
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    return call(url, methodOf(name), headers, JSON.stringify(input.body), input.signal);
  };
}

/** Makes a JSON request. `fetch` would give up on an answer after five minutes, and a local flush can take longer. */
export async function call<Answer>(
  url: string,
  method: string,
  headers: Record<string, string>,
  body?: string | Buffer,
  signal?: AbortSignal,
): Promise<Answer> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const request = (url.startsWith('https:') ? httpsRequest : httpRequest)(url, { method, headers, signal }, resolve);
    request.on('error', ({ code }: NodeJS.ErrnoException) =>
      reject(
        new TributaryError('unreachable', `${new URL(url).origin} cannot be reached (${code}). Check TRIBUTARY_URL.`),
      ),
    );
    request.end(body);
  });
  const answer = await text(response)
    .then(JSON.parse)
    .catch(() => undefined);
  const status = response.statusCode ?? 0;
  if (status < 300 && answer) return answer;
  throw new TributaryError(
    answer?.error?.code ?? 'http_error',
    answer?.error?.message ?? `The stack answered ${status}, and not as Tributary does.`,
  );
}
