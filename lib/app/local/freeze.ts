import type { ChildProcess } from 'node:child_process';
import { readSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { Invocation } from './function-host.ts';

// Lambda freezes a process between invocations: no timer fires, and no closed connection is noticed. Here the process
// blocks on its standard input, where its next invocation arrives. So, as can happen on Lambda, that invocation starts
// before the overdue timers. A process stopped by a signal would run those first, and would outlive a killed stack.

export const FREEZE = 'freeze';

const LENGTH_BYTES = 4;
const frozen = new WeakSet<ChildProcess>();

/** Freezes a host that has no invocation running. */
export function freeze(host: ChildProcess): void {
  if (frozen.has(host)) return;
  frozen.add(host);
  host.send(FREEZE);
}

export function sendInvocation(host: ChildProcess, invocation: Invocation): void {
  if (!frozen.delete(host)) return void host.send(invocation);
  const bytes = serialize(invocation);
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(bytes.length);
  // A write to a process that has just died fails here. That is ignored, since the invocation fails when the exit is
  // seen.
  if (host.stdin?.listenerCount('error') === 0) host.stdin.on('error', () => {});
  host.stdin?.write(Buffer.concat([length, bytes]));
}

/** Blocks the host until it is invoked. Undefined if the stack has gone. */
export function stayFrozen(): Invocation | undefined {
  const length = readExactly(LENGTH_BYTES);
  const bytes = length && readExactly(length.readUInt32BE());
  return bytes && deserialize(bytes);
}

function readExactly(length: number): Buffer | undefined {
  const bytes = Buffer.alloc(length);
  for (let filled = 0; filled < length; ) {
    const count = readSync(0, bytes, filled, length - filled, null);
    if (count === 0) return undefined;
    filled += count;
  }
  return bytes;
}
