import { z } from 'zod';
import type { Problem } from '../../core/config/explain.ts';
import { ACTIVITY_NAMES, type ActivityName, fieldsOf } from './activities.ts';
import { type Bounds, bounds, type Comparisons, comparisons, text } from './comparisons.ts';
import { faultInFilter, faultInRule, faultInSize } from './faults.ts';
import { PROFILE_FIELDS, USUAL_TRAITS } from './fields.ts';
import { DURATION } from './relative-time.ts';

/** Exactly one of `all`, `any`, `not` and `field` is set. A field's comparisons must all hold. */
export interface Filter extends Comparisons {
  all?: Filter[];
  any?: Filter[];
  not?: Filter;
  field?: string;
}

/** Exactly one of `did` and `did_not` is set. */
export interface ActivityStep {
  did?: ActivityName;
  did_not?: ActivityName;
  name?: string;
  where?: Filter;
  within?: string;
}

/** A filter on the profile, a step, or one of `sequence`, `segment` and `split`. */
export interface Rule extends Filter, ActivityStep {
  all?: Rule[];
  any?: Rule[];
  not?: Rule;
  count?: Bounds;
  sum?: Bounds & { field: string };
  sequence?: ActivityStep[];
  segment?: string;
  split?: { seed: string; from: number; to: number };
}

const ACTIVITY_FIELDS = ACTIVITY_NAMES.map((name) => `${name}: ${fieldsOf(name).names().join(', ')}`).join('. ');
const NOT_A_DURATION = 'must be a number of minutes, hours, days, weeks, months or years, such as "30 days"';

function logic<Part extends z.ZodType>(part: Part) {
  return {
    all: z.array(part).min(1).optional().describe('Every one of these holds'),
    any: z.array(part).min(1).optional().describe('At least one of these holds'),
    not: part.optional().describe('This does not hold'),
  };
}

function refusing<Value>(faultIn: (value: Value) => Problem | undefined) {
  return (value: Value, context: z.RefinementCtx): void => {
    const fault = context.issues.length === 0 && faultIn(value);
    if (fault) context.addIssue({ code: 'custom', ...fault });
  };
}

const filter: z.ZodType<Filter> = z
  .lazy(() =>
    z
      .strictObject({ ...logic(filter), field: text.optional().describe(ACTIVITY_FIELDS), ...comparisons })
      .superRefine(refusing(faultInFilter))
      .describe('A condition on one thing that was done: exactly one of all, any, not, or field with comparisons'),
  )
  .meta({ id: 'Filter' });

const step = {
  did: z
    .enum(ACTIVITY_NAMES)
    .optional()
    .describe('The person did this: sent an event, placed an order, bought a product, got a refund, and so on'),
  did_not: z.enum(ACTIVITY_NAMES).optional().describe('The person did not do this'),
  name: text.optional().describe('Only for an event: its exact name. Left out, any event counts'),
  where: filter.optional().describe('Beside did or did_not: only what matches this counts'),
  within: z
    .string()
    .regex(DURATION, NOT_A_DURATION)
    .optional()
    .describe('Beside did or did_not: how recently, as in "30 days". In a later step: how soon after the last did'),
};

const percent = z.number().min(0).max(100).multipleOf(0.01, 'must have at most two decimal places');

// A rule is one object with optional keys rather than a union, so that a mistake is reported at the key where it is.
const part: z.ZodType<Rule> = z
  .lazy(() =>
    z
      .strictObject({
        ...logic(part),
        field: text
          .optional()
          .describe(
            `Of the profile, with comparisons beside it: ${[...Object.keys(PROFILE_FIELDS), ...USUAL_TRAITS].join(', ')}, ` +
              'traits.<name>, or a score as <family>.<field>, such as predictions.lifetime_value',
          ),
        ...comparisons,
        ...step,
        count: z.strictObject(bounds).optional().describe('Beside did: how many times. At least once, if left out'),
        sum: z
          .strictObject({ field: text, ...bounds })
          .optional()
          .describe('Beside did: the total of a numeric field over what was done, which is 0 if nothing was'),
        sequence: z
          .array(z.strictObject(step))
          .min(2, 'must have at least two steps')
          .max(5, 'must have at most five steps')
          .optional()
          .describe(
            'Steps in order of time, starting with a did. A did_not with within holds only once that time has passed; ' +
              'without, it means not since',
          ),
        segment: text.optional().describe('The person is in the segment of this name'),
        split: z
          .strictObject({ seed: text, from: percent, to: percent })
          .optional()
          .describe('A stable random share, in percent. With one seed, 0 to 10 and 10 to 100 share nobody'),
      })
      .superRefine(refusing(faultInRule))
      .describe('A rule: exactly one of all, any, not, field, did, did_not, sequence, segment and split'),
  )
  .meta({ id: 'Rule' });

/** A segment's rule. The size is checked before anything else, since parsing recurses. */
export const ruleSchema: z.ZodType<Rule> = z.preprocess((input, context) => {
  refusing(faultInSize)(input, context);
  return input;
}, part);

export const segmentSettings = z.strictObject({ description: text.optional(), where: ruleSchema });
export type SegmentSettings = z.output<typeof segmentSettings>;
