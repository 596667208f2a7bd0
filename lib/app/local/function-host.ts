// The child process in which handlers run. It stands in for Lambda's Node runtime.
import { randomUUID } from 'node:crypto';
import { enableCompileCache } from 'node:module';
import { pathToFileURL } from 'node:url';
import { assetPath } from '../../core/assets.ts';
import { FREEZE, stayFrozen } from './freeze.ts';

export interface Invocation {
  id: number;
  name: string;
  handler: string;
  /** The event as JSON text. A reply's result is JSON text too. */
  event: string;
  endsAt: number;
}

export interface Reply {
  id: number;
  result?: string;
  error?: string;
}

async function invoke({ id, name, handler, event, endsAt }: Invocation): Promise<Reply> {
  try {
    const dot = handler.lastIndexOf('.');
    const module = await import(pathToFileURL(assetPath(`${handler.slice(0, dot)}.ts`)).href);
    const context = {
      functionName: name,
      awsRequestId: randomUUID(),
      getRemainingTimeInMillis: () => endsAt - Date.now(),
    };
    return { id, result: JSON.stringify((await module[handler.slice(dot + 1)](JSON.parse(event), context)) ?? null) };
  } catch (error) {
    return { id, error: error instanceof Error ? error.message : String(error) };
  }
}

/**
 * Kills this process, which must not outlive the stack and hold locks. A plain exit would wait for DuckDB's threads.
 */
function die(): void {
  process.kill(process.pid, 'SIGKILL');
}

enableCompileCache(assetPath('node_modules/.cache/tributary/code'));
process.on('message', async (message: Invocation | typeof FREEZE) => {
  if (message !== FREEZE) return process.send?.(await invoke(message));
  const next = stayFrozen();
  // The invocation is emitted as an ordinary message, so that whatever watches this process sees every invocation.
  return next ? process.emit('message', next, undefined) : die();
});
// Ctrl-C reaches the whole process group, but it is for the stack to stop things in order.
process.on('SIGINT', () => {});
process.on('disconnect', die);
