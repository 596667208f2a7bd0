import { suggest } from '../../core/config/suggest.ts';
import { TributaryError } from '../../core/errors.ts';
import { cachedSecrets } from '../../platform/aws/secrets.ts';
import type { Platform } from '../../platform/platform.ts';
import { sourceFor } from '../../sources/registry.ts';
import type { BuiltInSettings } from '../../sources/taps/settings.ts';
import type { TapStart } from './program-tap.ts';
import type { Extractable } from './sources.ts';

/** Yields the lines of a provider's built-in tap. At the time limit, throws the signal's reason. */
export async function* builtInOutput(
  { secret, fetch, now }: Pick<Platform, 'secret' | 'fetch' | 'now'>,
  settings: Extractable['settings'],
  { state, signal }: TapStart,
): AsyncGenerator<string> {
  const tap = await sourceFor(settings).loadTap?.();
  if (!tap) throw new TributaryError('missing_tap', `There is no built-in tap for ${settings.type}.`);
  const { streams, start_date } = (settings.extract ?? {}) as BuiltInSettings;
  const offered = tap.streams(settings);
  const unknown = streams?.find((name) => !offered.includes(name));
  if (unknown)
    throw new TributaryError('unknown_stream', `The tap has no stream ${unknown}. ${suggest(unknown, offered)}`);

  // Secrets are read anew for each attempt, so that a mended secret takes effect at once.
  const run = {
    secret: cachedSecrets(secret),
    fetch,
    now,
    state: state && JSON.parse(state),
    streams,
    start_date,
    signal,
  };
  try {
    for await (const line of tap.run(settings, run)) {
      yield line.endsWith('\n') ? line : `${line}\n`;
      if (signal.aborted) break;
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  signal.throwIfAborted();
}
