import { openRawWriter } from '../../../lib/intake/bulk/raw-writer.ts';
import { bucketSink } from '../../../lib/intake/bulk/sink.ts';
import { runTarget } from '../../../lib/intake/singer/target.ts';
import { sourceFor, sourceSettings } from '../../../lib/sources/registry.ts';
import { SECRETS } from '../../support/tenant.ts';

/** Runs a built-in tap at the time `at`, with no real waits. `stopAfter` kills it after that many STATE messages. */
export async function runTap(written, at, { stopAfter = Number.POSITIVE_INFINITY, ...run } = {}) {
  const settings = sourceSettings.parse(written);
  const output = { lines: [], records: [], waits: [], state: run.state };
  const lines = (await sourceFor(settings).loadTap()).run(settings, {
    fetch,
    now: () => new Date(at),
    secret: async (reference) => SECRETS[reference],
    signal: new AbortController().signal,
    sleep: async (milliseconds) => void output.waits.push(milliseconds),
    state: undefined,
    ...run,
  });
  for await (const line of lines) {
    const { type, record, value } = JSON.parse(line);
    output.lines.push(line);
    if (type === 'RECORD') output.records.push(record);
    if (type !== 'STATE') continue;
    output.state = value;
    if (--stopAfter === 0) break;
  }
  return output;
}

/** Puts a tap's output into a source's raw files, for the next `tenant.load`. */
export async function deliver({ name, platform: { raw, now } }, source, lines) {
  const batch = { max_records: 20_000, max_seconds: 300 };
  await using writer = openRawWriter({ tenant: name, source, batch, sink: bucketSink(raw, now), now });
  const nothing = async () => {};
  await runTarget(lines, { writer, now, saveState: nothing, declareSchema: nothing, endedCleanly: async () => true });
}
