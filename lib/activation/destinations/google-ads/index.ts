import { chosenAudience, yesOrNo } from '../ad-audiences.ts';
import type { Destination } from '../destination.ts';
import { MATCH_FIELDS, matchKeys, NO_MATCH } from '../match-keys.ts';
import { accountOf } from './api.ts';
import { pollJob, startJobs } from './jobs.ts';
import { listsOf, openList } from './lists.ts';
import { type Consent, MOST_MEMBERS } from './members.ts';
import { googleRules } from './normalize.ts';
import { type GoogleAdsSettings, googleAdsSettings } from './settings.ts';

const PURPOSES = ['ad_user_data', 'ad_personalization'] as const;

export const googleAds: Destination<GoogleAdsSettings, Consent> = {
  title: 'Google Ads Customer Match',
  settings: googleAdsSettings,
  kind: 'audience',
  fields: MATCH_FIELDS,
  batchSize: () => MOST_MEMBERS,
  refreshDays: ({ membership_days }) => membership_days / 2,
  target: (settings, segment) => `${accountOf(settings.customer_id).accountId}/${chosenAudience(settings, segment)}`,

  prepare({ fields }, settings, country) {
    // Google may not use someone who has said no, so they are not sent. An answer that cannot be read counts as a no.
    const withheld = PURPOSES.find((purpose) => purpose in fields && !yesOrNo(fields[purpose]));
    if (withheld) return { rejected: `The person has not granted ${withheld}.` };
    const status = (purpose: (typeof PURPOSES)[number]) =>
      purpose in fields || settings[purpose] === 'granted' ? 'CONSENT_GRANTED' : 'CONSENT_STATUS_UNSPECIFIED';
    const keys = matchKeys(fields, googleRules, country);
    if (keys.length === 0) return { rejected: NO_MATCH };
    return { keys, data: { adUserData: status('ad_user_data'), adPersonalization: status('ad_personalization') } };
  },

  async check(context) {
    await listsOf(context).next();
    return `The credentials reach the lists of the Google Ads account ${context.settings.customer_id}.`;
  },

  open: openList,
  add: (delivery, context) => startJobs('ingest', delivery, context),
  remove: (delivery, context) => startJobs('remove', delivery, context),
  pollSeconds: 30 * 60,
  poll: pollJob,
};
