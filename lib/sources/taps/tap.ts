import type { Platform } from '../../platform/platform.ts';

export interface TapRun extends Pick<Platform, 'secret' | 'fetch' | 'now'> {
  /** The value of its last STATE that was saved. */
  state: unknown;
  /** All, unless given. */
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
