import { highestIn, IN_GENERATION, inOwnTable, type PositionStore, SHARED } from './positions.ts';

interface JournalKind {
  /** Set for a journal that is replayed into tables. The others are read from S3 whenever they are needed. */
  position?: PositionStore;
  /** Entries may precede the tenant's first record, so finding them beside an empty ledger is no sign of data loss. */
  isEarly?: boolean;
}

/** Every journal, by the name of its folder under the tenant's in the journal bucket. */
export const JOURNALS = {
  /** Profile ids, and the decisions on who is who. */
  identity: { position: IN_GENERATION },
  /** What lookup APIs have answered. */
  lookups: { position: IN_GENERATION },
  /** The segments that were saved through the API. */
  segments: { position: inOwnTable('saved_segment_positions'), isEarly: true },
  /** The destinations that were saved through the API. */
  'saved-destinations': { position: inOwnTable('saved_destination_positions'), isEarly: true },
  /** What was sent to a destination, and how that went. Each destination has a part. */
  destinations: { position: highestIn('destination_entries', 'destination'), isEarly: true },
  /** The addresses that are to get no email. */
  suppressions: { position: highestIn('suppression_entries'), isEarly: true },
  /** How each erasure stands, and the keyed hashes of the people it erased. */
  erasures: { position: inOwnTable('erasure_positions'), isEarly: true },
  /** The imports and extractions that were undone. */
  undos: { position: SHARED },
  /** The corrected bodies of dead letters. Each raw file has a part. */
  corrections: {},
  /** Every source that the tenant has had. Each entry replaces those before it. */
  sources: { isEarly: true },
  /** Every currency and country that the tenant has had. Each entry replaces those before it. */
  locales: { isEarly: true },
  /** The centres of the clusters. Each entry replaces those before it. */
  clusters: {},
} satisfies Record<string, JournalKind>;

export type JournalName = keyof typeof JOURNALS;

/** The name of a journal that is replayed into tables. */
export type ReplayedName = {
  [Name in JournalName]: (typeof JOURNALS)[Name] extends { position: PositionStore } ? Name : never;
}[JournalName];

const EARLY_FOLDERS = [
  ...Object.entries<JournalKind>(JOURNALS).flatMap(([name, { isEarly }]) => (isEarly ? name : [])),
  // These hold single objects, and are not journals.
  'erasure-plans',
  'keys',
  'states',
  'webhook-secrets',
];

/** Whether a key in the journal bucket may be older than the tenant's first record. */
export function isEarlyEntry(tenant: string, key: string): boolean {
  return EARLY_FOLDERS.some((folder) => key.startsWith(`${tenant}/${folder}/`));
}
