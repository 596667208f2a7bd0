import type { Instant } from '../../core/values/time.ts';

export interface FieldValues {
  text: string;
  money: string;
  rate: string;
  /** When something happened, and so never after the record arrived. A later time is brought back to that. */
  past: Instant;
  /** A time that may lie ahead, such as the end of a billing period. */
  instant: Instant;
  integer: number;
  boolean: boolean;
}
export type FieldType = keyof FieldValues;

/** What there is to say about a kind of fact. A person's export needs nothing here: it has their raw records whole. */
export interface KindDeclaration {
  /** Clean records are stored, so a field may be added but never renamed, nor given a type that is stored otherwise. */
  fields: Record<string, FieldType>;
  /**
   * What becomes of the facts about an erased person's own subjects.
   * - `delete`: they go.
   * - `outline`: they go, unless an order or somebody else's row needs the subject. Then they stay, without `cells`.
   * - `untie`: only a reference to an order stays, in a form that links nobody.
   * - `nothing`: they stay whole, for this reason. No field may then be about the person.
   */
  erasure: 'delete' | 'outline' | 'untie' | { nothing: string };
  /** Every version matters, so the models read `<kind>_facts` and there is no `latest_<kind>`. */
  isReadInFull?: boolean;
  /** How many a record may state about one subject, where that is fewer than for other kinds. */
  most?: number;
}

export const KEPT_FOR_TOTALS = { nothing: 'Sales and recurring revenue are made from these' };
