import { z } from 'zod';

/** Expired data cannot be brought back, so the minimum keeps a slip of the finger from removing last week's data. */
const retentionDays = z.int().min(30, 'must be at least 30. To keep it for ever, leave the key out').max(36_500);

/** How long data is kept. Data whose setting is left out is kept for ever. */
export const retentionSettings = z
  .strictObject({
    event_days: retentionDays.optional(),
    inactive_profile_days: retentionDays.optional(),
    audit_days: retentionDays.optional(),
  })
  .prefault({});
