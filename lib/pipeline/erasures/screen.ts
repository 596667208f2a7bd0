import type { Platform } from '../../platform/platform.ts';
import type { CleanRecord } from '../../records/clean-format.ts';
import type { Envelope } from '../../records/raw/envelope.ts';

/** A raw line, with any correction made, and what `clean` made of it. */
export interface CleanedLine {
  text: string;
  record: CleanRecord;
  envelope?: Envelope;
}

/** For each line that names an erased person, the text to put in its place. With `kept`, that text must be cleaned again. */
export type Screen = (lines: CleanedLine[]) => Promise<({ text: string; kept?: object } | undefined)[]>;

/** What `clean` is given to keep erased people out of the raw file at `key`. Erasure, a layer above, supplies it. */
export type OpenScreen = (platform: Pick<Platform, 'project' | 'db' | 'journal'>, key: string) => Promise<Screen>;
