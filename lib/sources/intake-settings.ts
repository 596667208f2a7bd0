import { z } from 'zod';
import { secretReferences } from '../core/config/secret-reference.ts';
import { FULL_FILE } from '../records/raw/envelope.ts';
import { factTables } from '../records/rules/settings.ts';

const addressRange = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()], {
  error: 'must be an IP address or a range, such as 203.0.113.7 or 203.0.113.0/24',
});

/** The settings of every source that is posted to. */
export const intakeSettings = {
  allow_ips: z.array(addressRange).min(1).optional(),
  batch: z
    .strictObject({
      max_records: z.int().min(1).max(FULL_FILE).default(FULL_FILE),
      max_seconds: z.int().min(1).max(3600).default(300),
    })
    .prefault({}),
};

/** The settings of a source whose webhooks state facts. Having `secrets` is what lets a source take webhooks. */
export const webhookSettings = { tables: factTables, secrets: secretReferences, ...intakeSettings };
