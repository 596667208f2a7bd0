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
  /** The destination's name for a field, and the profile's. Null leaves out one that is sent by default. */
  fields: z.record(z.string().regex(/^[A-Za-z][\w-]{0,63}$/), source.nullable()).default({}),
  /** Whose yes is needed. `any` is either channel's, with a no on neither. */
  consent: z.enum(['email', 'sms', 'any', 'none']).default('none'),
  holdout_percent: z.int().min(0).max(50).default(0),
  /** A sync waits for approval if it would remove more than this share of an audience, and at least this many. */
  brake: z
    .strictObject({ percent: z.int().min(1).max(100).default(50), members: z.int().min(1).default(100) })
    .prefault({}),
};

/** For marketing, consent cannot be turned off. */
export const marketingSettings = { ...commonSettings, consent: z.enum(['email', 'sms', 'any']).default('email') };

export type CommonSettings = z.output<z.ZodObject<typeof commonSettings>>;
