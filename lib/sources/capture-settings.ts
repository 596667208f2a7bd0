import { z } from 'zod';

function arn(service: string, resource: string, example: string): z.ZodString {
  return z.string().regex(new RegExp(`^arn:aws[a-z-]*:${service}:[a-z0-9-]+:\\d+:${resource}$`), {
    error: `must be a whole ARN, as in arn:aws:${service}:us-east-1:123456789012:${example}`,
  });
}

function listOf(pattern: RegExp, what: string): z.ZodArray<z.ZodString> {
  return z.array(z.string().regex(pattern, { error: `must be ${what}` })).min(1);
}

/** AWS reads these secrets itself and takes only an ARN, so they are not written as references. */
export const secretArn = arn('secretsmanager', 'secret:[\\w/+=.@-]+-\\w{6}', 'secret:name-AbC123');
export const keyArn = arn('kms', 'key/[\\w-]+', 'key/id');
export const brokers = listOf(/^[\w.-]+:\d{1,5}$/, 'a host and a port, as in kafka.example.com:9096');
export const vpc = z.strictObject({
  subnets: listOf(/^subnet-[0-9a-f]+$/, "a subnet's id, as in subnet-0a1b2c3d"),
  security_groups: listOf(/^sg-[0-9a-f]+$/, "a security group's id, as in sg-0a1b2c3d"),
});

/** False leaves the Lambda trigger out of the stack, for a user who creates it elsewhere. */
const trigger = z.boolean().default(true);

const kafka = z
  .strictObject({
    cluster: arn('kafka', 'cluster/[\\w-]+/[\\w-]+', 'cluster/name/id').optional(),
    brokers: brokers.optional(),
    vpc: vpc.optional(),
    topics: listOf(/^[\w-][\w.-]{1,248}$/, "one topic's name. Lambda takes no patterns"),
    scram_secret: secretArn.optional(),
    kms_key: keyArn.optional(),
    trigger,
  })
  .refine(({ cluster, brokers }) => !cluster !== !brokers, {
    error: 'needs either cluster, for MSK, or brokers, for any other Kafka',
  })
  .refine(({ cluster, vpc }) => !(cluster && vpc), {
    path: ['vpc'],
    error: "is only for brokers, since Lambda finds an MSK cluster's own. Remove it",
  });

const kinesis = z.strictObject({
  stream: arn('kinesis', 'stream/[\\w.-]+', 'stream/name'),
  kms_key: keyArn.optional(),
  trigger,
});

const eventbridge = z.strictObject({
  buses: listOf(
    /^aws\.partner(?:\/[\w.-]+){2,}$/,
    "a partner bus's name, as in aws.partner/salesforce.com/org/channel",
  ),
});

/** Where a source's records come from, besides signed HTTP. */
export const streamSettings = {
  kafka: kafka.optional(),
  kinesis: kinesis.optional(),
  eventbridge: eventbridge.optional(),
};

export type CaptureSettings = z.output<z.ZodObject<typeof streamSettings>>;
