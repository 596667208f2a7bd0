import { randomUUID } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sortable } from '../../records/captured-tables/change.ts';
import type { BulkRecord, Envelope } from '../../records/raw/envelope.ts';
import type { Sink, StagedFile } from './sink.ts';
import { openStaging, type StagingFile } from './staging.ts';

export interface WriterOptions {
  tenant: string;
  source: string;
  batch: { max_records: number; max_seconds: number };
  sink: Sink;
  now(): Date;
  /** The correlation id. */
  run?: string;
  /** Stores nothing until `finish`, so that a gate can refuse all of it. */
  isHeld?: boolean;
  /** Called with each raw line as it is added. */
  onLine?(line: string): void;
}

/** Writes an import or a tap's output straight into raw files, in flat memory. Disposal drops what is not stored. */
export interface RawWriter extends AsyncDisposable {
  /** Returns a promise only when the caller must wait before adding more. */
  add(record: BulkRecord): Promise<unknown> | undefined;
  /** Runs `save` once every record added so far is in S3. If several become due together, only the last runs. */
  checkpoint(save: () => Promise<void>): void;
  finish(): Promise<{ files: string[]; records: number }>;
}

interface OpenFile {
  file: StagedFile;
  staging: StagingFile;
  /** The numbers, within the run, of the file's first and last records. */
  first: number;
  last: number;
  timer: NodeJS.Timeout;
}

export function openRawWriter(options: WriterOptions): RawWriter {
  const { tenant, source, batch, sink, now, run = randomUUID(), isHeld, onLine } = options;
  const folder = mkdtempSync(join(tmpdir(), 'tributary-'));
  const started = now().toISOString();
  const open = new Map<string, OpenFile>();
  const held: StagedFile[] = [];
  const keys: string[] = [];
  let checkpoints: { records: number; save(): Promise<void> }[] = [];
  let [records, files] = [0, 0];
  // This chain stores files one after another, with checkpoints among them. After a failure, nothing more runs.
  let storing = Promise.resolve();

  let clock = { time: 0, text: '' };

  /** Reuses the formatted time, since many records come in one millisecond. */
  function receivedAt(): string {
    const date = now();
    if (date.getTime() !== clock.time || !clock.text) clock = { time: date.getTime(), text: date.toISOString() };
    return clock.text;
  }

  function later(work: () => Promise<void>): void {
    storing = storing.then(work);
    storing.catch(() => {});
  }

  async function store(file: StagedFile): Promise<void> {
    keys.push(await sink(file));
    await rm(file.path);
  }

  function saveWhatIsDue(): void {
    const safe = Math.min(records, ...open.values().map(({ first }) => first));
    const due = checkpoints.findLast((checkpoint) => checkpoint.records <= safe);
    if (!due) return;
    checkpoints = checkpoints.filter((checkpoint) => checkpoint.records > safe);
    later(due.save);
  }

  function seal(sealed: [string, OpenFile][]): void {
    for (const [stream, { file, staging, timer }] of sealed) {
      open.delete(stream);
      clearTimeout(timer);
      later(() => staging.close().then(() => (isHeld ? void held.push(file) : store(file))));
    }
    if (!isHeld) saveWhatIsDue();
  }

  function start(stream: string): OpenFile {
    const id = `${run}-${String(++files).padStart(6, '0')}`;
    const safeName = stream.replace(/[^\w-]+/g, '-').slice(0, 80) || 'stream';
    const file = { tenant, source, stream: safeName, id, path: join(folder, id), records: 0, correlation_id: run };
    const timer = setTimeout(() => isHeld || seal([[stream, opened]]), batch.max_seconds * 1000).unref();
    const opened = { file, staging: openStaging(file.path), first: records, last: records, timer };
    open.set(stream, opened);
    return opened;
  }

  return {
    add({ stream, topic, headers, body, encoding }) {
      const current = open.get(stream) ?? start(stream);
      current.last = records++;
      // `formatEnvelope` is avoided, since its copying and escaping for SQS would take a sixth of a tap's run.
      const line = JSON.stringify({
        v: 1,
        id: `${run}-${records}`,
        tenant,
        source,
        stream: current.file.stream,
        received_at: receivedAt(),
        position: `${started} ${sortable(records)}`,
        topic,
        headers,
        encoding,
        body,
      } satisfies Envelope);
      onLine?.(line);
      const waiting = current.staging.append(line);
      if (++current.file.records < batch.max_records) return waiting;

      // One file is stored while the next fills. Streams that have gone quiet are sealed too, or their open files would
      // hold up the checkpoints.
      const previous = storing;
      seal(
        [...open].filter(([, other]) => other === current || (checkpoints.length > 0 && other.last < current.first)),
      );
      waiting?.catch(() => {});
      return previous;
    },

    checkpoint(save) {
      // Two checkpoints with no open file begun between them fall due together, so the earlier can be dropped.
      const last = checkpoints.at(-1);
      if (last && (isHeld || open.values().every(({ first }) => first < last.records))) checkpoints.pop();
      checkpoints.push({ records, save });
      if (!isHeld) saveWhatIsDue();
    },

    async finish() {
      seal([...open]);
      later(async () => {
        for (const file of held) await store(file);
      });
      saveWhatIsDue();
      await storing;
      return { files: keys, records };
    },

    async [Symbol.asyncDispose]() {
      const unfinished = [...open.values()];
      for (const { timer } of unfinished) clearTimeout(timer);
      await Promise.allSettled([storing, ...unfinished.map(({ staging }) => staging.close())]);
      await rm(folder, { recursive: true, force: true });
    },
  };
}
