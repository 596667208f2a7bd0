import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { assetPath } from '../../core/assets.ts';

export interface LocalStack {
  url: string;
  /** What the functions run with: endpoints, resource names and secrets. */
  environment: Record<string, string>;
}

// Each running stack leaves a note here of where its data folder is. Its secrets stay in that folder.
const NOTES = assetPath('node_modules/.cache/tributary/stacks');

/** Lets commands find this stack. Returns the function that takes it back. */
export function announce(stack: LocalStack, dataDir: string): () => void {
  const [description, note] = [join(dataDir, 'stack.json'), join(NOTES, new URL(stack.url).port)];
  writeFileSync(description, JSON.stringify(stack, null, 2), { mode: 0o600 });
  mkdirSync(NOTES, { recursive: true });
  writeFileSync(note, description);
  return () => {
    for (const file of [note, description]) rmSync(file, { force: true });
  };
}

/** The running stack at `url`, or with none given, the one that started last. */
export async function findLocalStack(url?: string): Promise<LocalStack | undefined> {
  const notes = existsSync(NOTES) ? readdirSync(NOTES).map((name) => join(NOTES, name)) : [];
  const startedAt = (note: string): number => statSync(note, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  for (const note of notes.sort((a, b) => startedAt(b) - startedAt(a))) {
    try {
      const stack: LocalStack = JSON.parse(readFileSync(readFileSync(note, 'utf8'), 'utf8'));
      if (url && stack.url !== url.replace('//localhost', '//127.0.0.1').replace(/\/$/, '')) continue;
      await connect(stack.url);
      return stack;
    } catch {
      // A stack that was killed leaves its note behind.
    }
  }
  return undefined;
}

/** Asks nothing of the stack, since a busy stack may take long to answer and is running all the same. */
async function connect(url: string): Promise<void> {
  const { hostname, port } = new URL(url);
  const socket = createConnection(Number(port), hostname);
  await once(socket, 'connect');
  socket.destroy();
}
