import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { isObject } from '../../core/values/json.ts';
import type { ReadSecret } from '../../platform/aws/secrets.ts';
import type { TapSettings } from '../../sources/taps/settings.ts';
import { selectStreams } from './catalog.ts';
import { scrubber } from './scrub.ts';
import { runTapProcess } from './tap-process.ts';

export interface TapStart {
  /** The saved state, as JSON text. */
  state: string | undefined;
  signal: AbortSignal;
}

/**
 * A tap that is a program. Disposal deletes its files, so must wait for the target: a BATCH message may point to them.
 */
export interface Program extends AsyncDisposable {
  /** Yields the tap's output. At the time limit, throws the signal's reason. */
  output(start: TapStart): AsyncIterable<Buffer>;
}

/** A Singer tap, with a folder that only this user can read for its config, state and catalog. */
export async function openProgram(secret: ReadSecret, settings: TapSettings): Promise<Program> {
  const { tap, streams, catalog_flag } = settings;
  const config: Record<string, unknown> = structuredClone(settings.settings);
  const secrets: string[] = [];
  for (const [name, reference] of Object.entries(settings.secrets)) {
    secrets.push(await secret(reference));
    assign(config, name.split('.'), secrets.at(-1));
  }
  const folder = await mkdtemp(join(tmpdir(), 'tributary-tap-'));

  async function file(name: string, content: string): Promise<string> {
    await writeFile(join(folder, name), content, { mode: 0o600 });
    return join(folder, name);
  }

  return {
    async *output({ state, signal }) {
      const process = { tap, folder, signal, scrub: scrubber(secrets) };
      const args = ['--config', await file('config.json', JSON.stringify(config))];
      if (catalog_flag !== 'none') {
        const catalog = await text(runTapProcess(process, [...args, '--discover']));
        args.push(catalog_flag, await file('catalog.json', selectStreams(catalog, streams)));
      }
      if (state) args.push('--state', await file('state.json', state));
      yield* runTapProcess(process, args);
    },
    [Symbol.asyncDispose]: () => rm(folder, { recursive: true, force: true }),
  };
}

function assign(config: Record<string, unknown>, [key = '', ...rest]: string[], value: unknown): void {
  if (rest.length === 0) config[key] = value;
  else {
    const inner = Object.hasOwn(config, key) && isObject(config[key]) ? config[key] : {};
    config[key] = inner;
    assign(inner, rest, value);
  }
}
