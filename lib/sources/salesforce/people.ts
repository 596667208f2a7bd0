import { isOptOut } from '../../core/values/consent-words.ts';
import type { Change, RowChange } from '../../records/captured-tables/change.ts';
import type { Mapping } from '../../records/captured-tables/settings.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { Loaded } from '../source.ts';
import { PERSON_ACCOUNT } from './objects.ts';
import type { SalesforceSettings } from './settings.ts';
import { objectNamed } from './tables.ts';

// What a record says of a person that its object's mapping cannot: that it lost a merge, or is a Person Account.

const MERGEABLE = ['Account', 'Contact', 'Lead'];
const ONLY_OF_A_PERSON = ['PersonContactId', 'FirstName', 'LastName', 'PersonEmail', 'PersonMobilePhone'];

export function withPeople(loaded: Loaded, settings: SalesforceSettings): Loaded {
  if (!('changes' in loaded)) return loaded;
  return {
    ...loaded,
    changes: loaded.changes.map((change) => (isMergeable(change) ? asPerson(change, settings) : change)),
  };
}

/**
 * Adds a gap for each delete, since an event does not tell a merge from a delete. Refetching the deleted record does,
 * so this needs API credentials.
 */
export function withMergeGaps(loaded: Loaded, { api }: SalesforceSettings): Loaded {
  if (!api || !('changes' in loaded)) return loaded;
  const gaps = loaded.changes.flatMap((change): RowChange | [] => {
    if (!isMergeable(change) || change.operation !== 'delete' || change.values.MasterRecordId) return [];
    return { ...change, operation: 'gap', position: `${change.position} ~`, values: { Id: change.values.Id } };
  });
  return { ...loaded, changes: [...loaded.changes, ...gaps] };
}

function isMergeable(change: Change): change is RowChange {
  return change.operation !== 'truncate' && change.operation !== 'gap' && MERGEABLE.includes(change.table);
}

function asPerson(change: RowChange, settings: SalesforceSettings): RowChange {
  const mapping = mappingFor(change, objectNamed(settings, change.table, 'object').table.maps_to);
  if (mapping?.type !== 'customers') return change;
  const { operation, values } = change;
  const hasOptedOut = Object.values(mapping.opt_out).some((column) => isOptOut(values[column]));
  const isRetired = Boolean(values.MasterRecordId) || (operation === 'delete' && hasOptedOut);
  return { ...change, mapping, isRetired };
}

/** References join a Person Account's two records, and the accounts in a merge. A reference alone makes no profile. */
function mappingFor(change: RowChange, configured: Mapping | undefined): Mapping | undefined {
  const { table, values } = change;
  if (table !== 'Account') return isTrue(values.IsPersonAccount) ? joinedBy(['AccountId'], configured) : configured;
  if (isPersonAccount(change)) return joinedBy(['Id', 'MasterRecordId'], configured ?? PERSON_ACCOUNT);
  const mayBeMergedPerson = values.MasterRecordId && values.IsPersonAccount == null;
  return mayBeMergedPerson ? joinedBy(['Id', 'MasterRecordId'], configured ?? PERSON_ACCOUNT) : configured;
}

function joinedBy(reference: string[], mapping: Mapping | undefined): Mapping | undefined {
  return mapping?.type === 'customers' ? { ...mapping, identifiers: { ...mapping.identifiers, reference } } : mapping;
}

/** A change event has no IsPersonAccount, and an update has only the fields that changed. */
function isPersonAccount({ operation, values }: RowChange): boolean {
  if (values.IsPersonAccount != null) return isTrue(values.IsPersonAccount);
  if (ONLY_OF_A_PERSON.some((column) => values[column] != null)) return true;
  const personal = Object.keys(values).filter((column) => /^Person[A-Z]|__pc$/.test(column));
  return operation === 'update' ? personal.length > 0 : personal.some((column) => isTrue(values[column]));
}

/** An Outbound Message has only text. */
function isTrue(value: Values[string]): boolean {
  return value === true || value === 'true';
}
