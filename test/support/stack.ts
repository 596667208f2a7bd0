import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { stringify } from 'yaml';
import { deniedCalls } from '../app/deploy/roles.ts';
import { checkNotedAnswers } from './answers.ts';
import { scratchFile, scratchFolder } from './scratch.ts';
import { SECRETS } from './tenant.ts';

const VARIABLES = Object.fromEntries(Object.entries(SECRETS).map(([reference, value]) => [reference.slice(4), value]));

/** Runs `tributary dev` as a user would, and resolves once it is ready. Its functions' calls to AWS, and its answers, are noted. */
export async function runStack({ config, dataDir = scratchFolder(), flags = [], variables = {} } = {}) {
  const configFlags = config ? ['--config', scratchFile('tributary.yml', stringify(config))] : [];
  const preloads = ['test/app/deploy/note-calls.ts', 'test/support/note-answers.ts'];
  const NODE_OPTIONS = [...preloads.map((file) => `--import ${resolve(file)}`), variables.NODE_OPTIONS].join(' ');
  const ANSWERS_LOG = scratchFile('answers.log', '');
  const child = spawn(
    process.execPath,
    ['lib/app/cli/main.ts', 'dev', '--port', '0', '--data-dir', dataDir, ...configFlags, ...flags],
    {
      env: {
        ...process.env,
        ...VARIABLES,
        TRIBUTARY_GATEWAY: 'harsh',
        ...variables,
        NODE_OPTIONS,
        ANSWERS_LOG,
        POWERTOOLS_LOG_LEVEL: 'INFO',
        DATABASE_URL: undefined,
      },
      detached: true,
    },
  );
  const exited = once(child, 'exit');
  const stack = { dataDir, output: '' };
  stack.url = await new Promise((ready, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        stack.output += text;
        const url = /running at (\S+)\. /.exec(stack.output)?.[1];
        if (url) ready(url);
      });
    }
    child.on('close', () => reject(new Error(stack.output)));
  });

  return Object.assign(stack, {
    /**
     * To the whole process group, as a terminal sends Ctrl-C, unless `alone`. Resolves to the exit code, or fails if a
     * function made a call that its role would refuse on AWS, or an answer did not fit the OpenAPI document.
     */
    async stop(signal = 'SIGINT', { alone = false } = {}) {
      if (child.exitCode === null && child.signalCode === null) process.kill(alone ? child.pid : -child.pid, signal);
      const [code] = await exited;
      assert.deepEqual(deniedCalls(dataDir), []);
      checkNotedAnswers(ANSWERS_LOG);
      return code;
    },

    async api(method, path, body) {
      const response = await fetch(`${stack.url}/api/acme${path}`, {
        method,
        body,
        headers: { authorization: `Bearer ${VARIABLES.ADMIN}` },
      });
      return { status: response.status, body: await response.json() };
    },

    cli: (...args) => run(process.execPath, ['lib/app/cli/main.ts', ...args], { TRIBUTARY_URL: stack.url }),

    logs: () =>
      readFileSync(join(dataDir, 'functions.log'), 'utf8')
        .split('\n')
        .filter((line) => line.startsWith('{'))
        .map((line) => JSON.parse(line)),
  });
}

/** Resolves with the exit code and the output, whatever they are. */
export function run(program, args, env = {}, options = {}) {
  const running = promisify(execFile)(program, args, {
    env: { ...process.env, NO_COLOR: '1', ...env },
    maxBuffer: 2 ** 28,
    ...options,
  });
  running.child.stdin.end();
  return running.then(
    (result) => ({ code: 0, ...result }),
    ({ code, stdout, stderr }) => ({ code, stdout, stderr }),
  );
}

export const sls = (args, env) => run(process.execPath, ['node_modules/.bin/sls', ...args], env);

export const sampleOf = (name) => `events/${name === 'webhook' ? 'shopify-order' : name}.json`;
