import { z } from 'zod';
import type { Problem } from '../../core/config/explain.ts';
import { withShorthand } from '../../core/config/shorthand.ts';

/** The longest name that Certificate Manager takes as a certificate's first. */
const LONGEST_NAME = 64;

const name = z
  .string()
  .toLowerCase()
  .regex(/^([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]*[a-z0-9]$/, {
    error: 'must be a host name with no https:// and no path, as in cdp.acme.com',
  })
  .max(LONGEST_NAME, { error: `is longer than the ${LONGEST_NAME} characters that a certificate allows` });

const full = z.strictObject({
  name,
  stage: z
    .string()
    .regex(/^[a-zA-Z0-9-]+$/, { error: 'must be the name of a stage, as in production' })
    .optional(),
  certificate: z
    .string()
    .regex(/^arn:aws[a-z-]*:acm:[a-z0-9-]+:\d{12}:certificate\/[\w-]+$/, {
      error: 'must be a whole ARN, as in arn:aws:acm:eu-west-1:123456789012:certificate/id',
    })
    .optional(),
});

const one = withShorthand(full, z.string(), (name) => ({ name }));

/** A domain, or a list of domains. Any map is taken for a single domain, so that its mistakes are explained. */
export const domainSettings = withShorthand(z.array(one), z.union([z.string(), z.looseObject({})]), (only) => [only]);

export type Domain = z.output<typeof full>;

/** A stage's domains. Links and instructions use the first. */
export function domainsOf({ domain = [] }: { domain?: Domain[] }, stage: string): Domain[] {
  return domain.filter((one) => (one.stage ?? stage) === stage);
}

export function domainProblems({ domain = [] }: { domain?: Domain[] }): Problem[] {
  const isByStage = domain.some(({ stage }) => stage);
  return domain.flatMap(({ name, stage }, at) => {
    const path = ['domain', at];
    if (domain.findIndex((other) => other.name === name) < at)
      return { path, message: 'repeats a name, and a name can lead to only one stage. Give each stage its own' };
    return isByStage && !stage ? { path, message: 'needs a stage, since another name has one' } : [];
  });
}
