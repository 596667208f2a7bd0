import type { Step } from '../step.ts';

/** From what each record said to the choice that stands for each address, and for each profile that has it. */
export const CONSENT_STEPS: Step[] = [
  'consent/addresses_in_use',
  'consent/profile_addresses',
  'consent/consent_statements',
  'consent/consents',
  'consent/consent_choices',
  'consent/profile_consents',
];
