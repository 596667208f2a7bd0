import { TributaryError } from '../../core/errors.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Run } from '../../platform/runs/record.ts';
import { openGatedWriter } from '../bulk/gated-writer.ts';
import { bucketSink } from '../bulk/sink.ts';
import { declareSchema } from '../schemas/registry.ts';
import { runTarget } from '../singer/target.ts';
import { builtInOutput } from './built-in-tap.ts';
import type { Extraction } from './extractions.ts';
import { openProgram } from './program-tap.ts';
import { extractableOf } from './sources.ts';
import { NO_STATE, readState, saveState } from './state.ts';

export type AttemptPlatform = Pick<Platform, 'project' | 'now' | 'secret' | 'fetch' | 'db' | 'raw' | 'journal'>;

interface Supervision {
  /** Aborted at the time limit. */
  signal: AbortSignal;
  /** Awaited before each state is saved, and at the end. */
  onProgress(counts: { records: number; invalid: number }): Promise<unknown>;
}

/**
 * Runs the tap once, from the saved state into raw files. Records that came before a failure are kept. Returns
 * `interrupted` if the tap met the time limit and left a state to go on from.
 */
export async function attempt(
  platform: AttemptPlatform,
  { id, tenant, source, attempts }: Extraction,
  run: Run,
  { signal, onProgress }: Supervision,
): Promise<'ended' | 'interrupted'> {
  const { project, db, raw, journal, now } = platform;
  await run.start(db, id, [source]);
  const { settings, program } = extractableOf(project, { tenant, source });
  const before = (await readState(journal, tenant, source))?.state ?? NO_STATE;
  const start = { state: before === NO_STATE ? undefined : before, signal };
  await using tap = program && (await openProgram(platform.secret, program));

  const store = bucketSink(raw, now);
  let stored = 0;
  await using writer = openGatedWriter({
    ...{ tenant, source, now, run: `${id}-${attempts}` },
    ...{ settings: tenantOf(project, tenant), gate: settings.gate, batch: settings.batch },
    async sink(file) {
      const key = await store(file);
      run.outputs.push(key);
      stored += file.records;
      return key;
    },
  });

  let failure: { error: unknown } | undefined;
  async function* untilFailure(): AsyncGenerator<Buffer | string> {
    try {
      yield* tap ? tap.output(start) : builtInOutput(platform, settings, start);
    } catch (error) {
      failure = { error };
    }
  }

  let after = before;
  const { records, invalid } = await runTarget(untilFailure(), {
    writer,
    now,
    endedCleanly: async () => !failure,
    declareSchema: async (stream, schema, at) =>
      void (await declareSchema(platform, tenant, { source, stream, schema, at })),
    async saveState(state) {
      await onProgress({ records: stored, invalid: 0 });
      await saveState(journal, tenant, source, { run: id, saved_at: now().toISOString(), state });
      after = state;
    },
  });
  run.counts = { records, invalid };
  await onProgress({ records, invalid });

  if (!failure) return 'ended';
  if (failure.error !== signal.reason) throw failure.error;
  if (bookmarksOf(after) !== bookmarksOf(before)) return 'interrupted';
  const fix = 'Give its large streams a replication key, or divide them among several sources.';
  throw new TributaryError('time_limit', `The tap met the time limit with no new state to go on from. ${fix}`);
}

/** Keys of a state that the Meltano SDK changes while it reads, but does not resume from. */
const NOT_BOOKMARKS = ['progress_markers', 'replication_key_signpost', 'starting_replication_value'];

function bookmarksOf(state: string): string {
  const exact = (key: string, value: unknown, { source }: { source?: string } = {}): unknown =>
    NOT_BOOKMARKS.includes(key) ? undefined : (source ?? value);
  return JSON.stringify(JSON.parse(state, exact));
}
