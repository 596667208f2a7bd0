import type { Instant } from '../../core/values/time.ts';

export interface FieldValues {
  text: string;
  money: string;
  rate: string;
  /** The time when something happened. A time after the record's arrival is brought back to the arrival. */
  past: Instant;
  /** A time that may lie ahead, such as the end of a billing period. */
  instant: Instant;
  integer: number;
  boolean: boolean;
}
export type FieldType = keyof FieldValues;

/** Declares a kind of fact. A person's export needs no setting here, because it includes their raw records whole. */
export interface KindDeclaration {
  /** Clean files are kept, so a field may be added, but never renamed or given a type that is stored differently. */
  fields: Record<string, FieldType>;
  /**
   * What an erasure does with the facts about the erased person's own subjects.
   * - `delete`: the facts are deleted.
   * - `outline`: they are deleted too, unless an order or another's row needs the subject. Then they only lose `cells`.
   * - `untie`: only a reference to an order stays, in a form that links nobody.
   * - `nothing`: the facts stay whole, for the reason given. No field may then be about the person.
   */
  erasure: 'delete' | 'outline' | 'untie' | { nothing: string };
  /** Set if every version of the fact matters. The models then read `<kind>_facts`, and there is no `latest_<kind>`. */
  isReadInFull?: boolean;
  /** The most facts of this kind that a record may state about one subject, if lower than the default in limits.ts. */
  most?: number;
}

export const KEPT_FOR_TOTALS = { nothing: 'Sales and recurring revenue are made from these' };
