import { lookUp } from '../../core/values/look-up.ts';
import { homeOf } from '../home.ts';
import type { Extracted, Recogniser } from '../taps/extracted.ts';
import { mapCopy } from './copies.ts';
import { isRecordId, longId } from './ids.ts';
import { withPeople } from './people.ts';
import { type SalesforceSettings, salesforceSettings } from './settings.ts';
import { objectNames, salesforceTables } from './tables.ts';

const ID_PREFIXES: Record<string, string> = {
  Account: '001',
  Contact: '003',
  Lead: '00Q',
  Opportunity: '006',
  Case: '500',
};

const DEFAULTS = salesforceSettings.parse({ type: 'salesforce' });
const DEFAULT_TABLES = salesforceTables(DEFAULTS);

/** An object that is neither built in nor among the home source's tables is left to the singer source, as a table. */
export const recogniseSalesforce: Recogniser = (extracted, raw, tenant, sameAs) => {
  if (!isFromSalesforce(extracted)) return undefined;
  const { source, settings } = homeOf<SalesforceSettings>(tenant, 'salesforce', sameAs) ?? {
    source: raw.source,
    settings: DEFAULTS,
  };
  if (!objectNames(settings).includes(extracted.stream)) return undefined;
  const mapped = withPeople(mapCopy(extracted, { ...raw, source }, settings, { isWhole: false }), settings);
  return settings === DEFAULTS ? { ...mapped, table: DEFAULT_TABLES[extracted.stream] } : { ...mapped, source };
};

/** The usual taps always send `Id` and their bookmark, whichever fields are selected. */
function isFromSalesforce({ stream, record: { Id, SystemModstamp } }: Extracted): boolean {
  if (typeof SystemModstamp !== 'string' || !isRecordId(Id)) return false;
  return Id === longId(Id.slice(0, 15)) && Id.startsWith(lookUp(ID_PREFIXES, stream) ?? '');
}
