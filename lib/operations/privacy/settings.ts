import { z } from 'zod';

/** What goes cannot be brought back, so a slip of the finger must not take last week's data. */
const retentionDays = z.int().min(30, 'must be at least 30. To keep it for ever, leave the key out').max(36_500);

/** Whatever is left out is kept. */
export const retentionSettings = z
  .strictObject({
    event_days: retentionDays.optional(),
    inactive_profile_days: retentionDays.optional(),
    audit_days: retentionDays.optional(),
  })
  .prefault({});
