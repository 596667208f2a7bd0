import { z } from 'zod';

// A model's id and a profile's ARN both end up in an IAM policy, so neither may hold a wildcard.
const MODEL_ID = /^[a-z0-9-]+(\.[a-z0-9:-]+)+$/;
const PROFILE_ARN = /^arn:aws[a-z-]*:bedrock:[a-z0-9-]+:\d{12}:(application-)?inference-profile\/[a-z0-9.:-]+$/;
const REGION = /^[a-z]{2,4}(-[a-z]+)+-\d$/;

const bedrock = z
  .strictObject({
    model: z.string().refine((model) => MODEL_ID.test(model) || PROFILE_ARN.test(model), {
      error: 'must be the id of a model, such as amazon.nova-pro-v1:0, or the id or ARN of an inference profile',
    }),
    region: z.string().regex(REGION, { error: 'must be an AWS region, such as us-east-1' }).optional(),
  })
  .refine(({ model, region }) => !region || !PROFILE_ARN.test(model), {
    path: ['region'],
    error: "is already in the model's ARN. Remove it",
  })
  .transform(({ model, region }) => ({ model, region: PROFILE_ARN.test(model) ? model.split(':')[3] : region }));

export const insightSettings = z.strictObject({ bedrock: bedrock.optional() }).prefault({});
