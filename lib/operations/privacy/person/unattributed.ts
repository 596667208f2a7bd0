import type { Queryable } from '../../../platform/db/database.ts';
import type { Identifier } from '../../../records/identifiers/types.ts';
import { emailsIn } from '../candidates.ts';
import { decodingsOf } from '../decode.ts';
import { formsOf, isTelling, valueFinder } from '../find-values.ts';

/** A row or an event that has somebody's identifiers in its text, and no email but theirs. */
export interface UnattributedRecord {
  subject: string;
  record_id: string;
  found: Identifier[];
}

/**
 * Searches the rows and events that belong to nobody, or only to a device or a phone. No index covers them, so one scan
 * seeks many people at once. Call it in a transaction whose search path is the tenant's views.
 */
export async function findUnattributed(
  transaction: Queryable,
  identifiers: Identifier[],
  sharedTypes: string[],
): Promise<UnattributedRecord[]> {
  // An id of digits alone may be the row's own key, or an order's.
  const sought = identifiers.filter(
    ({ type, value }) => !sharedTypes.includes(type) && isTelling(value) && /\D/.test(value),
  );
  if (sought.length === 0) return [];
  const find = valueFinder(sought);
  await transaction.query(
    `declare unattributed no scroll cursor for
     select subject, record_id, items from facts
     where kind in ('row_changes', 'events') and not exists (
       select from owners join identifiers as held using (profile_id)
       where owners.subject = facts.subject and held.type <> all($1))`,
    [sharedTypes],
  );
  const unattributed: UnattributedRecord[] = [];
  for (let isFull = true; isFull; ) {
    const rows = await transaction.query<{ subject: string; record_id: string; items: string }>(
      'fetch 5000 from unattributed',
    );
    isFull = rows.length === 5000;
    for (const { subject, record_id, items } of rows) {
      const found = find(items).map(({ type, value }) => ({ type, value }));
      if (found.length > 0 && !hasOtherEmail(items, found)) unattributed.push({ subject, record_id, found });
    }
  }
  await transaction.query('close unattributed');
  return unattributed;
}

/** The rows and events that name nobody but the owner of these identifiers. */
export function namingOnly(unattributed: UnattributedRecord[], identifiers: Identifier[]): UnattributedRecord[] {
  const own = new Set(identifiers.map(({ type, value }) => `${type}:${value}`));
  return unattributed.filter(({ found }) => found.every(({ type, value }) => own.has(`${type}:${value}`)));
}

function hasOtherEmail(text: string, found: Identifier[]): boolean {
  const forms = found.flatMap(formsOf);
  return decodingsOf(text).some((reading) =>
    emailsIn(reading, text).some((candidates) => !candidates.some(({ value }) => forms.includes(value))),
  );
}
