import type { Erasure } from '../../../pipeline/erasures/store.ts';

export interface ErasureWarning {
  message: string;
  /** False when the outcome is routine: Shopify asks for every customer to be erased, whether known here or not. */
  needsAttention: boolean;
}

/**
 * Whether an erasure ended without removing anybody's profile, records or value. Its status is `succeeded` all the
 * same.
 */
export function reachedNobody({ status, reason, receipt }: Erasure): boolean {
  const { profiles, records, records_masked, queues, values_only } = receipt;
  if (status !== 'succeeded' || profiles || (values_only && records_masked)) return false;
  // Shopify's request is itself a record, so for such a request a count of records proves nothing.
  return reason === 'customers/redact' || !(records || queues);
}

/**
 * The warning for an erasure that ended without reaching all that it was asked to. It is derived from the receipt, and
 * names nobody.
 */
export function warningOf({ status, reason, source, receipt }: Erasure): ErasureWarning | undefined {
  if (status !== 'succeeded') return undefined;
  const { profiles, records, records_masked, identifiers_left_to_others, files_unreadable, queues, values_only } =
    receipt;
  if (receipt.profiles_changed) {
    const cause = 'the profile was joined with another, or parted, after the erasure was confirmed';
    return { message: `Nobody was erased, since ${cause}. Look at it, and erase it again.`, needsAttention: true };
  }
  if (files_unreadable) {
    const fault = `${files_unreadable} of the raw files could not be read, and may still hold the person.`;
    return { message: `${fault} The log names them. Restore them in S3, and erase again.`, needsAttention: true };
  }
  if (profiles || source || reason === 'retention' || (values_only && records_masked)) return undefined;

  const isAsked = reason === 'request';
  if (identifiers_left_to_others) {
    const cause = 'other people go by the identifier too';
    return {
      message: `No profile was erased, since ${cause}. Find the person, and erase their profile.`,
      needsAttention: true,
    };
  }
  // Shopify's request is itself a record, so for such a request a count of records proves nothing.
  if (isAsked && (records || queues)) return undefined;
  const message = records_masked
    ? "No profile has the identifier, so it was only masked in other people's records. If the person has a profile, erase that too."
    : `Nobody was erased: no profile ${isAsked ? 'or record ' : ''}has the identifier. Check how it is written, unless they were erased before.`;
  return { message, needsAttention: isAsked };
}
