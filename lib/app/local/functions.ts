import { type ChildProcess, fork } from 'node:child_process';
import { createInterface } from 'node:readline';
import { assetPath } from '../../core/assets.ts';
import { TributaryError } from '../../core/errors.ts';
import { freeze, sendInvocation } from './freeze.ts';
import type { Reply } from './function-host.ts';
import { NODE_FLAGS } from './launch.ts';
import type { Wiring } from './wiring.ts';

export const PAYLOAD_LIMIT = 6 * 2 ** 20;

/** The local stand-in for Lambda, which invokes the functions of serverless.yml by name. */
export interface Functions {
  invoke<Result>(name: string, event: unknown): Promise<Result>;
  stop(): void;
}

interface Host {
  child: ChildProcess;
  waiting: Map<number, (reply: Omit<Reply, 'id'>) => void>;
}

/**
 * Runs handlers under Lambda's time-outs and payload limit. Those that answer HTTP share one process and the rest
 * another, so a long merge never delays a webhook. A time-out kills the process, as on AWS, and the next call starts a
 * new one.
 */
export function startFunctions(
  { functions, routes }: Pick<Wiring, 'functions' | 'routes'>,
  environment: NodeJS.ProcessEnv,
  onLog: (line: string) => void,
): Functions {
  const hosts = new Map<boolean, Host>();
  let lastId = 0;
  let isStopped = false;

  function hostFor(name: string): Host {
    const isHttp = routes.some(({ target }) => target === name);
    const running = hosts.get(isHttp);
    if (running && !running.child.killed) return running;

    const child = fork(assetPath('lib/app/local/function-host.ts'), {
      env: environment,
      silent: true,
      execArgv: NODE_FLAGS,
      serialization: 'advanced',
    });
    const host: Host = { child, waiting: new Map() };
    for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on('line', onLog);
    child.on('message', (reply: Reply) => host.waiting.get(reply.id)?.(reply));
    // A send to a process that has just died fails here. That is ignored, since the invocation fails when the exit is
    // seen.
    child.on('error', () => {});
    child.on('exit', () => {
      if (hosts.get(isHttp) === host) hosts.delete(isHttp);
      for (const settle of host.waiting.values()) settle({ error: 'its process ended' });
    });
    hosts.set(isHttp, host);
    return host;
  }

  return {
    async invoke(name, event) {
      const definition = functions[name];
      if (!definition || isStopped) throw new TributaryError('function_failed', `${name} is not running.`);
      const payload = JSON.stringify(event);
      checkSize(payload, `The event for ${name}`);

      const { child, waiting } = hostFor(name);
      const { handler, timeout } = definition;
      const id = ++lastId;
      const { promise, resolve } = Promise.withResolvers<Omit<Reply, 'id'>>();
      const timer = setTimeout(() => {
        resolve({ error: `it timed out after ${timeout} seconds` });
        child.kill('SIGKILL');
      }, timeout * 1000);
      waiting.set(id, resolve);
      sendInvocation(child, { id, name, handler, event: payload, endsAt: Date.now() + timeout * 1000 });

      const { result, error } = await promise;
      clearTimeout(timer);
      waiting.delete(id);
      if (waiting.size === 0) freeze(child);
      if (result === undefined) throw new TributaryError('function_failed', `${name} failed: ${error}`);
      checkSize(result, `The answer of ${name}`, 'function_failed');
      return JSON.parse(result);
    },

    stop() {
      isStopped = true;
      for (const { child } of hosts.values()) child.kill('SIGKILL');
    },
  };
}

function checkSize(payload: string, what: string, code = 'too_large'): void {
  if (Buffer.byteLength(payload) > PAYLOAD_LIMIT)
    throw new TributaryError(code, `${what} is over Lambda's limit of 6 MB.`);
}
