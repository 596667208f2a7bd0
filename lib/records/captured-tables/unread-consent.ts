import { channelRefusedBy, looksLikeConsent } from '../../core/values/consent-names.ts';
import type { Breach, InspectedRow } from '../rules/rules.ts';
import type { CapturedTable } from './settings.ts';

const warning = (fix: string): Breach => ({
  id: 'consent_is_read',
  severity: 'warning',
  message: `A value looks like a choice about marketing, and is not read as one. ${fix}`,
});

const IN_TRAITS = warning('Send it as the trait consent: { email: true, sms: false }, beside the email or the phone.');
const IN_COLUMNS = warning("Name its column under the table's maps_to.consent or maps_to.opt_out.");

/**
 * Adds a warning to each customer row with a trait that looks like a marketing choice but is not read as one. The rows
 * come from tracking calls or custom events.
 */
export function flagConsentInTraits(rows: InspectedRow[]): void {
  for (const { table, values, broken } of rows) {
    if (table !== 'customers') continue;
    if (Object.keys(values).some((name) => looksLikeConsent(name, values[name]) && !channelRefusedBy(name)))
      broken.push(IN_TRAITS);
  }
}

/** Adds a warning to each row with a column that looks like a marketing choice, if the table maps no consent at all. */
export function flagConsentInColumns(rows: InspectedRow[], { maps_to }: CapturedTable): void {
  if (maps_to?.type !== 'customers' || Object.keys({ ...maps_to.consent, ...maps_to.opt_out }).length > 0) return;
  for (const { values, broken } of rows) {
    if (Object.keys(values).some((name) => looksLikeConsent(name, values[name]))) broken.push(IN_COLUMNS);
  }
}
