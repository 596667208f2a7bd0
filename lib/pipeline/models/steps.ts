import { declarationOf, factKinds } from '../../records/facts/kinds.ts';
import { STORED_MODELS } from '../../records/stored-tables/registry.ts';
import { BILLING_STEPS } from './billing/steps.ts';
import { COMMERCE_STEPS } from './commerce/steps.ts';
import { CONSENT_STEPS } from './consent/steps.ts';
import { COMMON_STEPS, IDENTITY_STEPS } from './identity/steps.ts';
import type { Step } from './step.ts';

/** The steps that find which imported rows only repeat the last import. */
export const IMPORT_STEPS: Step[] = ['records/import_rows', 'records/import_repeats'];

/** The steps that need only the new records, and the earlier deliveries of the same events. */
export const INTAKE_STEPS: Step[] = [
  ...IMPORT_STEPS,
  'records/arrivals',
  'records/repeats',
  'records/file_outcomes',
  ...COMMON_STEPS,
  'history/truncations',
];

/** Each model comes after those that it reads. */
const ORDERED_STEPS: Step[] = [
  ...INTAKE_STEPS,

  'history/known_truncations',
  'quality/standing_claims',
  'quality/violations',
  'quality/withheld',
  'history/changes',
  'history/row_states',
  'history/row_versions',

  ...factKinds.filter((kind) => !declarationOf(kind).isReadInFull).map((kind) => ({ latest: kind })),

  ...IDENTITY_STEPS,
  ...COMMERCE_STEPS,
  ...BILLING_STEPS,

  'people/events',
  'people/disowned_identifiers',
  'people/activities',
  'people/computed_values',
  'people/tags',
  'people/chosen_traits',
  'people/surplus_traits',
  'people/profile_traits',
  { file: 'identity/first_spellings', into: 'profile_traits' },
  ...CONSENT_STEPS,
  'people/profiles',
];

/** All the steps. A stored table's model that ORDERED_STEPS does not list runs last. */
export const STEPS: Step[] = [
  ...ORDERED_STEPS,
  ...STORED_MODELS.map(({ file }) => file).filter((file) => !ORDERED_STEPS.includes(file)),
];
