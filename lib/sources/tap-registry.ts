import type { SourceSettings } from './registry.ts';
import { salesforceTap } from './salesforce/tap.ts';
import { shopifyTap } from './shopify/tap/index.ts';
import { stripeTap } from './stripe/tap/index.ts';
import type { Tap } from './taps/tap.ts';

const TAPS: Record<string, unknown> = { shopify: shopifyTap, stripe: stripeTap, salesforce: salesforceTap };

export function tapFor({ type }: SourceSettings): Tap<SourceSettings> | undefined {
  return TAPS[type] as Tap<SourceSettings> | undefined;
}
