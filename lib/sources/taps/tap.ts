import type { Platform } from '../../platform/platform.ts';

export interface TapRun extends Pick<Platform, 'secret' | 'fetch' | 'now'> {
  /** The value of the tap's last saved STATE. */
  state: unknown;
  /** The streams to read. Defaults to all. */
  streams?: string[];
  /** How far back a first run goes. */
  start_date?: string;
  signal: AbortSignal;
  /** Stands in for the timer, in tests. */
  sleep?(milliseconds: number): Promise<void>;
}

/** A built-in tap yields Singer messages, a line each. It throws a TributaryError `unauthorized` for bad credentials. */
export interface Tap<Settings> {
  streams(settings: Settings): string[];
  run(settings: Settings, run: TapRun): AsyncIterable<string>;
}
