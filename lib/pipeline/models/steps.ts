import { factKinds } from '../../records/facts/kinds.ts';
import { BILLING_STEPS, BILLING_TABLES } from './billing/steps.ts';
import { COMMERCE_STEPS, COMMERCE_TABLES } from './commerce/steps.ts';
import { CONSENT_STEPS, CONSENT_TABLES } from './consent/steps.ts';
import { COMMON_STEPS, IDENTITY_STEPS, IDENTITY_TABLES } from './identity/steps.ts';
import type { Step } from './step.ts';

/** Kinds whose every version matters. */
const READ_IN_FULL = ['row_changes', 'truncations', 'claims', 'consents'];

/** Which imported rows only repeat the last import. */
export const IMPORT_STEPS: Step[] = ['records/import_rows', 'records/import_repeats'];

/** Those that need nothing but the new records, and the deliveries of the same events. */
export const INTAKE_STEPS: Step[] = [
  ...IMPORT_STEPS,
  'records/arrivals',
  'records/repeats',
  'records/file_outcomes',
  ...COMMON_STEPS,
  'history/truncations',
];

export const STEPS: Step[] = [
  ...INTAKE_STEPS,

  'history/known_truncations',
  'quality/standing_claims',
  'quality/violations',
  'quality/row_references',
  'quality/withheld',
  'history/changes',
  'history/row_states',
  'history/row_versions',
  'history/row_gaps',

  ...factKinds.filter((kind) => !READ_IN_FULL.includes(kind)).map((kind) => ({ latest: kind })),

  ...IDENTITY_STEPS,
  ...COMMERCE_STEPS,
  ...BILLING_STEPS,

  'catalog/products',
  'catalog/variants',
  'catalog/inventory_levels',

  'people/customers',
  'people/events',
  'people/privacy_requests',
  'people/disowned_identifiers',
  'people/activities',
  'people/expiries',
  'people/computed_values',
  'people/tags',
  'people/other_names',
  'people/chosen_traits',
  'people/surplus_traits',
  'people/profile_traits',
  { file: 'identity/first_spellings', into: 'profile_traits' },
  ...CONSENT_STEPS,
  'people/profiles',
];

/** Results that are stored as they are, and replaced a subject at a time. */
export const SUBJECT_TABLES = [
  ...COMMERCE_TABLES,
  ...BILLING_TABLES,
  ...CONSENT_TABLES,
  ...IDENTITY_TABLES,
  'customers',
  'events',
  'expiries',
  'inventory_levels',
  'privacy_requests',
  'products',
  'row_gaps',
  'row_references',
  'row_versions',
  'truncations',
  'variants',
  'violations',
];

/** Results that are stored as they are, and replaced a profile at a time. */
export const PROFILE_TABLES = ['identifiers', 'identity_links', 'other_names', 'profile_consents'];
