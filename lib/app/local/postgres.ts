import type { ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { TributaryError } from '../../core/errors.ts';
import { close, listen } from './loopback.ts';
import { type PostgresPrograms, postgresPrograms } from './postgres-programs.ts';

export interface Postgres {
  url: string;
  stop(): Promise<void>;
}

const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  shared_buffers: '256MB',
  max_wal_size: '4GB',
};
const PATIENCE_MS = 120_000;

/** Starts a real PostgreSQL that keeps its data in `folder`. The caller must be the only user of that folder. */
export async function startPostgres(folder: string): Promise<Postgres> {
  mkdirSync(folder, { recursive: true });
  const programs = await postgresPrograms(folder);
  const logFile = join(folder, 'server.log');
  const output = openSync(logFile, 'a');
  const failure = (): TributaryError =>
    new TributaryError('postgres_failed', `PostgreSQL did not start. The reason is at the end of ${logFile}`);

  if (!existsSync(join(folder, 'data')) && !(await initialize(programs, folder, output))) throw failure();
  const urlAt = (port: number): string =>
    `postgres://tributary:${readFileSync(join(folder, 'password'), 'utf8')}@127.0.0.1:${port}/postgres`;
  const stop = (): Promise<boolean> => succeeds(programs.start('pg_ctl', 'data', ['stop', '--mode=fast'], output));

  // Stop any server that has outlived a killed stack. Its pid file alone proves nothing, since the id may be another
  // process's by now.
  const pidFile = join(folder, 'data/postmaster.pid');
  if (existsSync(pidFile)) {
    const [pid, , , port] = readFileSync(pidFile, 'utf8').split('\n');
    if ((await probe(urlAt(Number(port)))) !== 'absent') {
      process.kill(Number(pid), 'SIGINT');
      while ((await probe(urlAt(Number(port)))) !== 'absent') await sleep(50);
    }
    rmSync(pidFile, { force: true });
  }

  // The helpers of a killed server take a moment to notice, and until then a new one gives up.
  for (let attempt = 0; attempt < 5; attempt++) {
    const port = await freePort();
    const flags = Object.entries({ ...SETTINGS, port }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const server = programs.start('postgres', 'data', flags, output);
    const exited = succeeds(server);
    for (
      const giveUpAt = Date.now() + PATIENCE_MS;
      server.exitCode === null && Date.now() < giveUpAt;
      await sleep(50)
    ) {
      if ((await probe(urlAt(port))) === 'ready')
        return { url: urlAt(port), stop: async () => void (await Promise.all([stop(), exited])) };
    }
    server.kill('SIGQUIT');
    await sleep(500);
  }
  throw failure();
}

/**
 * Builds the cluster under another name and then renames it, so that a half-made cluster is never taken for the real
 * thing.
 */
async function initialize(programs: PostgresPrograms, folder: string, output: number): Promise<boolean> {
  const draft = `draft-${randomBytes(4).toString('hex')}`;
  writeFileSync(join(folder, 'password'), randomBytes(16).toString('hex'), { mode: 0o600 });
  programs.share('password');
  const flags = [
    '--username=tributary',
    `--pwfile=${programs.pathTo('password')}`,
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    '--locale-provider=builtin',
    '--builtin-locale=C.UTF-8',
    '--no-sync',
  ];
  if (!(await succeeds(programs.start('initdb', draft, flags, output)))) return false;
  renameSync(join(folder, draft), join(folder, 'data'));
  return true;
}

async function probe(connectionString: string): Promise<'ready' | 'busy' | 'absent'> {
  const client = new pg.Client({ connectionString, connectionTimeoutMillis: 10_000 }).on('error', () => {});
  try {
    await client.connect();
    return 'ready';
  } catch (error) {
    // 57P03 means that the server is starting up or shutting down.
    return (error as pg.DatabaseError).code === '57P03' ? 'busy' : 'absent';
  } finally {
    await client.end();
  }
}

async function succeeds(child: ChildProcess): Promise<boolean> {
  return (await once(child, 'exit'))[0] === 0;
}

async function freePort(): Promise<number> {
  const server = createServer();
  const { port } = new URL(await listen(server, 0));
  await close(server);
  return Number(port);
}
