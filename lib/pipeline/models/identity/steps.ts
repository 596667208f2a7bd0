import type { Step } from '../step.ts';

/** The steps that find the identifiers too common to link, and the evidence for that. They need only the facts. */
export const COMMON_STEPS: Step[] = ['identity/companions', 'identity/common_identifiers', 'identity/common_evidence'];

/** From the subjects' identifiers to the profile that owns each. */
export const IDENTITY_STEPS: Step[] = [
  'identity/held_identifiers',
  'identity/borrowed_identifiers',
  'identity/sightings',
  'identity/nodes',
  'identity/links',
  { file: 'identity/clusters_start', into: 'clusters' },
  { file: 'identity/verdicts_start', into: 'verdicts' },
  'identity/verdicts',
  {
    while: 'verdicts',
    repeat: [
      'identity/rivals',
      { while: 'rivals', repeat: [{ file: 'identity/rivals_follow', into: 'rivals' }] },
      'identity/moves',
      { while: 'moves', repeat: [{ file: 'identity/moves_follow', into: 'moves' }] },
      { file: 'identity/clusters_moved', into: 'clusters' },
      'identity/verdicts',
    ],
  },
  'identity/anchors',
  'identity/new_ids',
  'identity/profile_ids',
  'identity/holders',
  'identity/owners',
  'identity/identifiers',
  'identity/identity_links',
  'identity/email_spellings',
];
