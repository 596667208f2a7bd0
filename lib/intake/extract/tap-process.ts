import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { basename, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough, type Readable } from 'node:stream';
import { log } from '../../core/log.ts';
import { startOf, storableText } from '../../core/values/text.ts';
import { tapFailure } from './tap-failure.ts';

interface TapProcess {
  tap: string;
  folder: string;
  signal: AbortSignal;
  scrub(line: string): string;
}

// The tap leads a process group, in which a subshell blocks on a pipe from the runner. However the runner ends, the
// pipe closes, and the subshell deletes the secrets and kills the group.
const WATCHED = '(read -r _ <&3; rm -rf "$HOME"; kill -KILL 0) >/dev/null 2>&1 & exec "$@" 3<&-';

/** The variables that a tap needs to find programs and reach the network. Credentials are not among them. */
const INHERITED = /^(PATH|SSL_CERT_(FILE|DIR)|REQUESTS_CA_BUNDLE|(HTTPS?|NO)_PROXY)$/i;

const NEWLINE = 0x0a;
const TAIL_LINES = 40;
const MAX_LINE = 2000;
const LINGER_MS = 2000;

/** Yields the tap's output, and throws if the tap fails. A last line that was cut short by the failure is left out. */
export async function* runTapProcess(
  { tap, folder, signal, scrub }: TapProcess,
  args: string[],
): AsyncGenerator<Buffer> {
  signal.throwIfAborted();
  const inherited = Object.entries(process.env).filter(([name]) => INHERITED.test(name));
  const child = spawn('/bin/sh', ['-c', WATCHED, 'tap', tap.includes('/') ? resolve(tap) : tap, ...args], {
    cwd: folder,
    env: { ...Object.fromEntries(inherited), HOME: folder, TMPDIR: folder, LANG: 'C.UTF-8', TZ: 'UTC' },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    detached: true,
  });
  await once(child, 'spawn');
  const [stdout, stderr] = [child.stdout, child.stderr] as [Readable, Readable];

  let isKilled = false;
  function killGroup(): void {
    if (isKilled) return;
    isKilled = true;
    try {
      process.kill(-Number(child.pid), 'SIGKILL');
    } catch {
      // The group has ended already.
    }
  }
  signal.addEventListener('abort', killGroup);
  // What the tap leaves running would hold its output open for ever.
  child.on('exit', () => setTimeout(killGroup, LINGER_MS).unref());

  const tail: string[] = [];
  const lines = createInterface({ input: stderr }).on('line', (line) => {
    const scrubbed = storableText(startOf(scrub(line), MAX_LINE));
    log.info('Tap says', { line: scrubbed });
    if (tail.push(scrubbed) > TAIL_LINES) tail.shift();
  });
  const ended = Promise.all([once(child, 'exit'), once(lines, 'close')]);

  try {
    let unended: Buffer[] = [];
    // Node drains the output of a child that has exited unless it is piped.
    for await (const chunk of stdout.pipe(new PassThrough())) {
      const end = chunk.lastIndexOf(NEWLINE) + 1;
      if (end > 0) {
        yield Buffer.concat([...unended, chunk.subarray(0, end)]);
        unended = [];
      }
      unended.push(chunk.subarray(end));
    }
    const [[code, killedBy]] = await ended;
    if (code !== 0) throw signal.aborted ? signal.reason : tapFailure(basename(tap), code ?? killedBy, tail);
    const last = Buffer.concat(unended);
    if (last.length > 0) yield Buffer.concat([last, Buffer.of(NEWLINE)]);
  } finally {
    signal.removeEventListener('abort', killGroup);
    killGroup();
    stdout.destroy();
  }
}
