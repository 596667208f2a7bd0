import type { TableFormat } from './formats.ts';
import type { SparkSettings } from './settings.ts';

/** `lost` is a run that nobody knows of any more. It can simply be started again. */
export type SparkRunState = { status: 'running' | 'succeeded' | 'lost' } | { status: 'failed'; reason: string };

/** What a run is started with. Its folders are in the processed bucket. */
export interface RunRequest {
  tenant: string;
  /** The folder that holds the job. */
  folder: string;
  output: string;
  /** The format of the tables that the job merges into, if it has any. */
  format?: TableFormat;
}

/** Where jobs run: Glue, or pyspark on this machine. The end of a run wakes the `rebuild` function. */
export interface SparkCluster {
  /** The URL or path under which tables are kept. */
  warehouse: string;
  /** Queues a run, and returns its id. */
  start(request: RunRequest, settings: SparkSettings): Promise<string>;
  state(run: string): Promise<SparkRunState>;
  /** Does nothing to a run that has ended. */
  stop(run: string): Promise<void>;
}
