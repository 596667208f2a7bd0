import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';

export const DESTINATION_TITLES: Record<DestinationSummary['type'], string> = {
  webhook: 'Signed webhook',
  meta: 'Meta Custom Audiences',
  google_ads: 'Google Ads Customer Match',
  klaviyo: 'Klaviyo lists',
  mailchimp: 'Mailchimp tags',
  ses: 'Email through Amazon SES',
  csv: 'CSV files in S3',
};
