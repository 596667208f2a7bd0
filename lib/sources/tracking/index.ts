import { z } from 'zod';
import { secretReferences } from '../../core/config/secret-reference.ts';
import { factTables } from '../../records/rules/settings.ts';
import { intakeSettings } from '../intake-settings.ts';
import type { Source } from '../source.ts';
import { mapCall } from './facts.ts';

export const trackingSettings = z
  .strictObject({
    type: z.literal('tracking'),
    write_keys: secretReferences.optional(),
    /** Those that ship in a page or an app, where anyone can read them. */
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
  map: (record, _settings, tenant) => mapCall(record, tenant),
};
