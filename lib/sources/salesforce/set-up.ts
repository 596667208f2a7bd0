import { keepSecretStep, type SetUpStep } from '../definition.ts';

export const STEPS: SetUpStep[] = [
  {
    text: 'In Setup, turn on Change Data Capture for these, and have a relay or an Apex callout post each event to the URL above.',
    lists_topics: true,
  },
  {
    text: 'Or make an Outbound Message with LastModifiedDate and HasOptedOutOfEmail among its fields, and add ?secret=… to the URL.',
  },
  keepSecretStep('the secret'),
  {
    text: 'To backfill and to fill gaps, make an External Client App in Setup, with OAuth, the api scope and the client credentials flow, and choose its Run As user under Policies. Give its consumer key and secret as api in tributary.yml.',
  },
];
