import { z } from 'zod';
import { TributaryError } from '../../core/errors.ts';
import { type Instant, parseInstant } from '../../core/values/time.ts';
import { CallError, type HttpPlatform, RefusedError } from '../../platform/http/api-call.ts';
import type { Values } from '../../records/rules/rules.ts';
import { tapPolicy } from '../taps/http.ts';
import { recordMessage, schemaMessage, stateMessage } from '../taps/messages.ts';
import { readState } from '../taps/state.ts';
import type { Tap, TapRun } from '../taps/tap.ts';
import { PAGE, queryAll } from './client.ts';
import { isRecordId } from './ids.ts';
import type { ApiSettings, SalesforceSettings } from './settings.ts';
import { objectNames } from './tables.ts';

/** Passes overlap, since a record is stamped when it is saved but can be read only once its transaction commits. */
const OVERLAP_MS = 900_000;

// A cursor goes into SOQL, so its form is checked.
const cursorShape = z.object({ at: z.iso.datetime(), id: z.string().refine(isRecordId) });
type Cursor = z.output<typeof cursorShape>;

const stateShape = z.object({
  v: z.literal(1),
  /** When each object's last pass began, and how far it came if it did not end. */
  streams: z
    .record(z.string(), z.object({ began_at: z.iso.datetime(), reached: cursorShape.optional() }))
    .default(() => ({})),
});
type State = z.output<typeof stateShape>;

export const salesforceTap: Tap<SalesforceSettings> = {
  streams: objectNames,

  async *run(settings, run) {
    const { api } = settings;
    if (!api) throw new TributaryError('invalid_config', 'The source has no credentials for Salesforce. Set api.');
    const state = readState(stateShape, run.state);
    for (const object of objectNames(settings)) {
      if (run.streams?.includes(object) ?? true) yield* readChanged(run, api, state, object);
    }
  },
};

async function* readChanged(run: TapRun, api: ApiSettings, state: State, object: string): AsyncGenerator<string> {
  const last = state.streams[object];
  const since = last
    ? new Date(Date.parse(last.began_at) - OVERLAP_MS).toISOString()
    : parseInstant(run.start_date ?? '');
  const mark: State['streams'][string] = last?.reached ? last : { began_at: run.now().toISOString() };

  yield schemaMessage(object, 'Id');
  do {
    const read_at = run.now().toISOString();
    const records = await select(run, api, object, condition(mark.reached, since));
    for (const record of records) yield recordMessage(object, record, read_at);
    mark.reached = records.length < PAGE ? undefined : cursorAfter(records, mark.reached);
    state.streams[object] = mark;
    yield stateMessage(state);
  } while (mark.reached);
}

/** The id settles ties, since a bulk load gives thousands of records the same second. */
function condition(reached: Cursor | undefined, since: Instant | undefined): string {
  if (!reached) return since ? `WHERE SystemModstamp >= ${since} ` : '';
  return `WHERE SystemModstamp >= ${reached.at} AND (SystemModstamp > ${reached.at} OR Id > '${reached.id}') `;
}

function cursorAfter(records: Values[], previous: Cursor | undefined): Cursor {
  const { SystemModstamp, Id } = records.at(-1) ?? {};
  const { data: cursor } = cursorShape.safeParse({ at: parseInstant(String(SystemModstamp)), id: Id });
  if (cursor && (cursor.at !== previous?.at || cursor.id !== previous.id)) return cursor;
  throw new TributaryError('invalid_answer', 'Salesforce gave a page with no Id and SystemModstamp to go on from.');
}

async function select(run: TapRun, api: ApiSettings, object: string, where: string): Promise<Values[]> {
  const retrying: HttpPlatform = { ...run, httpPolicy: tapPolicy('Salesforce', run.now) };
  const soql = `SELECT FIELDS(ALL) FROM ${object} ${where}ORDER BY SystemModstamp, Id LIMIT ${PAGE}`;
  try {
    return await Array.fromAsync(queryAll(retrying, api, soql));
  } catch (error) {
    run.signal.throwIfAborted();
    if (error instanceof RefusedError) throw new TributaryError('unauthorized', error.message);
    if (error instanceof CallError) throw new TributaryError('unavailable', `${object} was not read. ${error.message}`);
    throw error;
  }
}
