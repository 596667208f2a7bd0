import type { Tenant } from '../../../app/project/schema.ts';
import { whyHidden } from '../../../pipeline/dead-letters/contents.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import type { Platform } from '../../../platform/platform.ts';
import { envelopeIn } from '../erasure/line-text.ts';
import { judgeClaim } from './claims.ts';
import type { Mention, OwnIdentifier } from './mentions.ts';

/** A line of the export that comes from the raw records. */
export type ExportLine = [section: 'raw_records' | 'dead_letters' | 'withheld' | 'unreached', data: object];

export interface PersonSearch extends Pick<Platform, 'spool' | 'raw' | 'journal'> {
  /** The export's transaction, with the tables `own_*`. */
  tables: Queryable;
  tenant: string;
  settings: Tenant;
  deadline: Deadline;
}

export interface LineLocation {
  raw_key?: string;
  spool_key?: string;
  line: number;
  /** Set only for a record that has not been loaded. */
  state?: 'spooled' | 'pending' | 'parked';
}

/** Whether a raw line is wholly the person's, is about something else too, or only may be theirs. */
export type Ownership = 'theirs' | 'in_part' | 'unsure';

export const DAMAGED = 'The file is damaged, and was not searched to its end. Restore its earlier version in S3.';
export const OUT_OF_TIME = 'Time ran out before this file, so it and those after it were not searched.';

const WITHHELD = {
  in_part: 'It is about something else too, which may be another person.',
  unsure: 'It names the person, but may be about someone else.',
};

/** Judges whose a line is, when it names the person and the models have given it to nobody. */
export async function verdictOnText(
  search: PersonSearch,
  own: OwnIdentifier[],
  { claimed, isAlone }: Mention,
): Promise<Ownership> {
  const { whose } = await judgeClaim(search.tables, search.settings, own, claimed);
  return (whose ? whose === 'theirs' : isAlone) ? 'theirs' : 'unsure';
}

/**
 * The export's entry for a raw line. A line that may be somebody else's too is withheld, and only its location is
 * given.
 */
export function foundIn(
  { settings }: PersonSearch,
  verdict: Ownership,
  source: string,
  place: LineLocation,
  text: string,
  { letter, correction }: { letter?: object; correction?: object } = {},
): ExportLine {
  const hidden = whyHidden('admin', settings, [source]);
  const reason = hidden ?? (verdict !== 'theirs' && WITHHELD[verdict]);
  if (reason) return ['withheld', { ...place, reason }];
  return [
    letter ? 'dead_letters' : 'raw_records',
    { ...place, ...letter, record: envelopeIn(text) ?? text, correction },
  ];
}
