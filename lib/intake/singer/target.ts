import { RecordError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import type { Instant } from '../../core/values/time.ts';
import { id } from '../../records/fields.ts';
import { type BulkRecord, encodeBody } from '../../records/raw/envelope.ts';
import { object, read } from '../../records/reader.ts';
import { linesOf, type TapLine } from '../../sources/taps/singer/lines.ts';
import { activatedVersion, type Message, parseMessage, stateText, typeOf } from '../../sources/taps/singer/messages.ts';
import { countRepeats } from '../../sources/taps/singer/rows.ts';
import { readSchema } from '../../sources/taps/singer/schema.ts';
import type { RawWriter } from '../bulk/raw-writer.ts';
import { readBatch } from './batch.ts';
import { looksComplete } from './ending.ts';
import { filedUnder, rawActivation, rawRecord, refused, type StreamProgress } from './stream.ts';

export interface TargetRun {
  writer: RawWriter;
  now(): Date;
  /** Called with a STATE's value as JSON text, once the records before it are in S3. */
  saveState(state: string): Promise<void>;
  declareSchema(stream: string, schema: Record<string, unknown>, at: Instant): Promise<unknown>;
  /**
   * Called at the end of the input. A tap that did not end cleanly keeps its records, and activates no version.
   * `looksComplete` is what the output alone suggests, for a caller that cannot see the tap's exit code.
   */
  endedCleanly(looksComplete: boolean): Promise<boolean>;
}

export interface TargetResult {
  /** The lines in the raw files: records, refused lines and activations. */
  records: number;
  /** The lines that will be quarantined as unreadable, or for breaking their SCHEMA. */
  invalid: number;
  files: string[];
  /** The number of RECORDs in each stream. */
  streams: Record<string, number>;
  /** The streams whose ACTIVATE_VERSION was not carried out. */
  unactivated?: string[];
}

const streamShape = object({ stream: id });
const NAMED_STREAM = /"stream"\s*:\s*"([^"]*)"/;

/** Reads a tap's output to its end, and finishes the writer. If reading fails, what came before is still stored. */
export async function runTarget(input: AsyncIterable<Buffer | string>, run: TargetRun): Promise<TargetResult> {
  const { writer } = run;
  const streams = new Map<string, StreamProgress>();
  const repeatsOf = countRepeats();
  let invalid = 0;
  let last: { type: string; line: string } | undefined;

  function streamOf(message: Message): StreamProgress {
    const name = read(streamShape, message).stream;
    if (!streams.has(name)) streams.set(name, { name, records: 0, versioned: 0 });
    return streams.get(name) as StreamProgress;
  }

  function keep(record: BulkRecord): Promise<unknown> | undefined {
    if (record.headers.fault || record.encoding) invalid++;
    return writer.add(record);
  }

  async function declare(stream: StreamProgress, message: Message, line: string): Promise<void> {
    // A tap may repeat a SCHEMA for every parent of a child stream.
    if (line === stream.schema?.line) return;
    stream.schema = { ...readSchema(message), line };
    if (stream.schema.fault) await keep(refused(stream, line, stream.schema.fault));
    else if (isObject(message.schema)) await run.declareSchema(stream.name, message.schema, run.now().toISOString());
  }

  function obey(line: string): Promise<unknown> | undefined {
    const message = parseMessage(line);
    last = { type: typeOf(message), line };
    switch (last.type) {
      case 'RECORD':
        return keep(rawRecord(streamOf(message), message, line, repeatsOf));
      case 'SCHEMA':
        return declare(streamOf(message), message, line);
      case 'BATCH':
        return readBatch(message, takeAll);
      case 'STATE':
        if (message.value === undefined) throw new RecordError('invalid_message', 'value', 'value is missing.');
        writer.checkpoint(() => run.saveState(stateText(line)));
        return undefined;
      case 'ACTIVATE_VERSION': {
        const stream = streamOf(message);
        stream.activation = { line, version: activatedVersion(line), records: stream.records };
        return undefined;
      }
      default:
        return keep({ ...filedUnder(undefined), headers: {}, body: line });
    }
  }

  function take(line: TapLine): Promise<unknown> | undefined {
    try {
      if (typeof line === 'string') return obey(line);
      throw new RecordError('invalid_encoding', 'utf8', 'The line is not UTF-8.');
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      last = undefined;
      // The line may be a damaged record, whose correction will need its stream's key, so look for the stream's name.
      const text = line.toString();
      const record = refused(streams.get(NAMED_STREAM.exec(text)?.[1] ?? ''), text, error);
      return keep(typeof line === 'string' ? record : { ...record, ...encodeBody(line) });
    }
  }

  async function takeAll(lines: TapLine[]): Promise<void> {
    for (const line of lines) {
      const waiting = take(line);
      if (waiting) await waiting;
    }
  }

  try {
    for await (const lines of linesOf(input)) await takeAll(lines);
  } catch (error) {
    await writer.finish().catch(() => {});
    throw error;
  }

  const seen = [...streams.values()];
  const isClean = await run.endedCleanly(looksComplete(last, seen));
  const activations = seen.flatMap((stream) => (isClean && rawActivation(stream)) || []);
  // An activation is its stream's last line, and files are stored in order, so it never reaches S3 before its records.
  for (const activation of activations) await writer.add(activation);

  const isActivated = (name: string): boolean => activations.some(({ stream }) => stream === name);
  return {
    ...(await writer.finish()),
    invalid,
    streams: Object.fromEntries(seen.map(({ name, records }) => [name, records])),
    unactivated: seen.flatMap(({ name, activation }) => (activation && !isActivated(name) ? name : [])),
  };
}
