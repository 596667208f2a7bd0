import { looksLikeConsent } from '../../core/values/consent-names.ts';
import type { FileRecord } from '../../sources/file/record.ts';
import { cellText } from '../../sources/layouts/cells.ts';
import { otherOptOut } from '../../sources/layouts/consent.ts';
import { LAYOUTS } from '../../sources/registry.ts';

/** A warning for each of a record's columns that may hold a consent or an opt-out, and that no field reads. */
export function unreadConsent({ layout, reading, rows }: FileRecord): string[] {
  const taken = new Set(Object.values(reading.columns));
  const readsOptOuts = LAYOUTS[layout]?.readsOptOuts;
  const columns = rows.flatMap(({ cells }) =>
    Object.keys(cells).filter(
      (column) => !taken.has(column) && looksLikeConsent(column, cells[column]) && cellText(cells[column]),
    ),
  );
  return [...new Set(columns)]
    .filter((column) => !(readsOptOuts && otherOptOut(column, reading)))
    .map((column) => `"${column}" looks like consent or an opt-out, and is not read as one. ${fixFor(layout)}`);
}

function fixFor(layout: string): string {
  const fields = LAYOUTS[layout]?.fields ?? {};
  const asOptOut = 'the email opt-out or SMS opt-out if true is a no';
  if ('email_consent' in fields && 'email_opt_out' in fields)
    return `Choose it as the email consent or SMS consent if true is a yes, or as ${asOptOut}.`;
  if ('email_opt_out' in fields) return `Choose it as ${asOptOut}.`;
  return 'Import it as customers, in a file of its own with the email or the phone.';
}
