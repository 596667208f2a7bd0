import { z } from 'zod';

const hours = z.int().min(1).max(8760);

export const lakeSettings = z
  .strictObject({
    /** Without this setting the lake is published only on request, so that a stack with no use for it pays nothing. */
    every_hours: hours.optional(),
    /** How long replaced files stay, for the queries that are still reading them. */
    grace_hours: hours.default(24),
  })
  .prefault({});
