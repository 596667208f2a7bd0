import { z } from 'zod';
import { among } from '../../analytics/reports/rules.ts';
import { RequestError } from '../../core/errors.ts';
import type { Rule } from '../../records/segments/rule.ts';
import { type Preview, previewSchema, previewSegment, type SegmentContext } from '../segments/preview.ts';
import { TEMPLATES, templateSchema } from '../segments/templates.ts';

const candidateSchema = templateSchema.extend({ action: z.string().describe('What to do with these people') });
type Candidate = z.output<typeof candidateSchema>;

export const recommendationsSchema = z.object({
  audiences: z.array(
    z.object({ name: z.string(), ...candidateSchema.shape, ...previewSchema.omit({ sample: true }).shape }),
  ),
  skipped_audiences: z.array(z.string()).describe('Those that took too long to count'),
});

/**
 * The audiences that may be recommended, most pressing first. A rule on a score matches nobody until the scores exist.
 */
const CANDIDATES: Record<string, Candidate> = {
  failed_payment: { ...TEMPLATES.failed_payment, action: 'Ask them to update their payment details' },
  abandoned_checkout: { ...TEMPLATES.abandoned_checkout, action: 'Remind them of what they left' },
  slipping_away: {
    title: 'Regulars who are slipping away',
    description: 'Ordered at least three times, and are now between 20% and 60% likely still to be customers',
    where: {
      all: [
        { field: 'order_count', gte: 3 },
        { field: 'predictions.probability_alive', gte: 0.2, lt: 0.6 },
      ],
    },
    action: 'Reach them before they are gone',
  },
  lapsing_high_value: { ...TEMPLATES.lapsing_high_value, action: 'Win them back with an offer' },
  first_time_buyers: { ...TEMPLATES.first_time_buyers, action: 'Welcome them, and invite a second order' },
  champions: {
    title: 'Champions',
    description: 'Are among those who bought most recently and most often',
    where: { field: 'rfm.group', eq: 'champions' },
    action: 'Reward them, and look for more people like them',
  },
};

const PREVIEW_SECONDS = 8;

/** The candidates that hold anyone, and the names of those that took too long to count. */
export async function recommendAudiences(
  segmenter: SegmentContext,
  segment?: string,
): Promise<z.output<typeof recommendationsSchema>> {
  const counted = await Promise.all(
    Object.entries(CANDIDATES).map(async ([name, candidate]) => {
      const where = segment ? among(segment, candidate.where) : candidate.where;
      return { name, candidate: { ...candidate, where }, preview: await previewInTime(segmenter, where, 0) };
    }),
  );
  return {
    audiences: counted.flatMap(({ name, candidate, preview }) => {
      if (!preview?.count) return [];
      const { sample: _, ...size } = preview;
      return { name, ...candidate, ...size };
    }),
    skipped_audiences: counted.filter(({ preview }) => !preview).map(({ name }) => name),
  };
}

/** Previews a rule, or gives null if that takes too long, since the rest of the caller's answer is still of use. */
export function previewInTime(segmenter: SegmentContext, where: Rule, sample?: number): Promise<Preview | null> {
  return previewSegment(segmenter, where, { sample, timeout_seconds: PREVIEW_SECONDS }).catch((error) => {
    if (error instanceof RequestError && error.code === 'too_slow') return null;
    throw error;
  });
}
