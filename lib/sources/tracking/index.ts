import { z } from 'zod';
import { secretReferences } from '../../core/config/secret-reference.ts';
import { factTables } from '../../records/rules/settings.ts';
import type { Source } from '../definition.ts';
import { intakeSettings } from '../intake-settings.ts';
import { mapCall } from './facts.ts';

const trackingSettings = z
  .strictObject({
    type: z.literal('tracking'),
    write_keys: secretReferences.optional(),
    /** The keys that ship in a page or an app, where anyone can read them. */
    public_write_keys: secretReferences.optional(),
    tables: factTables,
    ...intakeSettings,
  })
  .refine(({ write_keys, public_write_keys }) => write_keys ?? public_write_keys, {
    error: 'needs write_keys for servers or public_write_keys for browsers, as in write_keys: [env:WRITE_KEY]',
  });

export type TrackingSettings = z.output<typeof trackingSettings>;

/** Segment's tracking calls. They arrive through lib/intake/ingest/tracking.ts. */
export const tracking: Source<TrackingSettings> = {
  title: 'Tracking',
  settings: trackingSettings,
  wayIn: 'tracking',
  takesAnyTrait: true,
  // Nearly every field of a call is optional, and depends on who is browsing.
  drift: 'optional',
  steps: ({ origin }) => [
    {
      text: "Give Segment's SDK this host, and one of the source's write keys.",
      code: `new Analytics({ writeKey, host: '${origin}' })`,
    },
    { text: "Or give them to RudderStack's.", code: `new RudderAnalytics(writeKey, { dataPlaneUrl: '${origin}' })` },
    { text: 'In a page or an app, use a key from public_write_keys. It cannot merge two customers.' },
  ],
  map: (record, _settings, tenant) => mapCall(record, tenant),
};
