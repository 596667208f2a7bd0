import { z } from 'zod';
import { named } from '../../core/config/names.ts';
import { secretReference } from '../../core/config/secret-reference.ts';
import { share } from '../../records/rules/check-settings.ts';

const minutes = z.int().min(1).max(1_000_000);

export const alertSettings = z
  .strictObject({
    slack: z
      .strictObject({
        url: secretReference,
        /** Also post the stage's CloudWatch alarms, which are about every tenant. */
        alarms: z.boolean().optional(),
      })
      .optional(),
    /** How long a fault must stay away before its return raises a new alert. */
    cooldown_minutes: minutes.default(60),
    max_failure_rate: share.default(0.05),
    max_dead_letters: z.int().min(0).default(100),
    min_score: share.default(0),
    max_score_drop: share.default(0.1),
    freshness_minutes: minutes.default(120),
    /** For each source, how long it may send nothing before an alert is raised. */
    max_silence_minutes: named(minutes).prefault({}),
    /** The jobs whose success is worth a notice. */
    success: z.array(z.string().min(1)).default([]),
    daily_report: z.boolean().default(true),
    daily_report_hour: z.int().min(0).max(23).default(8),
  })
  .prefault({});
