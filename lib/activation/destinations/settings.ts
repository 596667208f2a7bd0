import { z } from 'zod';
import { suggest } from '../../core/config/suggest.ts';
import { profileFields } from '../../records/segments/fields.ts';

const source = z.string().superRefine((name, context) => {
  if (!profileFields.find(name))
    context.addIssue({ code: 'custom', message: `is not a profile field. ${suggest(name, profileFields.names())}` });
});

/** The settings that every destination has. */
export const commonSettings = {
  segments: z.array(z.string()).default([]),
  /**
   * Maps the destination's name for a field to the profile's field. Null leaves out a field that is sent by default.
   */
  fields: z.record(z.string().regex(/^[A-Za-z][\w-]{0,63}$/), source.nullable()).default({}),
  /** The channel on which a person must have consented. `any` needs a yes on either channel, and a no on neither. */
  consent: z.enum(['email', 'sms', 'any', 'none']).default('none'),
  holdout_percent: z.int().min(0).max(50).default(0),
  /** A sync waits for approval if it would remove more than `percent` of an audience, and at least `members` people. */
  brake: z
    .strictObject({ percent: z.int().min(1).max(100).default(50), members: z.int().min(1).default(100) })
    .prefault({}),
};

/** The common settings of a marketing destination, for which consent cannot be turned off. */
export const marketingSettings = { ...commonSettings, consent: z.enum(['email', 'sms', 'any']).default('email') };

export type CommonSettings = z.output<z.ZodObject<typeof commonSettings>>;
