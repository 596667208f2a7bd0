import type { Platform } from '../../platform/platform.ts';
import type { CleanRecord } from '../../records/clean-format.ts';
import type { Envelope } from '../../records/raw/envelope.ts';

/** A raw line, with any correction made, and what `clean` made of it. */
export interface CleanedLine {
  text: string;
  record: CleanRecord;
  envelope?: Envelope;
}

/**
 * Returns a replacement text for each line that names an erased person. With `kept`, that text must be cleaned again.
 */
export type Screen = (lines: CleanedLine[]) => Promise<({ text: string; kept?: object } | undefined)[]>;

/**
 * Opens the screen that keeps erased people out of the raw file at `key`. Erasure is in a higher area than the
 * pipeline, so `clean` is given this function and does not import it.
 */
export type OpenScreen = (platform: Pick<Platform, 'project' | 'db' | 'journal'>, key: string) => Promise<Screen>;
