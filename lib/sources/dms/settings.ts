import { z } from 'zod';
import { brokers, keyArn, secretArn, vpc } from '../capture-settings.ts';
import { databaseSettings } from '../database.ts';

/** A replication task that the stack creates, from the user's PostgreSQL to the source's stream. */
const task = z.strictObject({
  database: z.string().min(1),
  database_secret: secretArn,
  kms_key: keyArn.optional(),
  vpc: vpc.refine(({ subnets }) => subnets.length > 1, { error: 'needs subnets in two availability zones' }),
  instance_class: z.string().startsWith('dms.', { error: 'must be like dms.t3.medium' }).default('dms.t3.medium'),
  /** CloudFormation cannot learn an MSK cluster's brokers from its ARN. */
  brokers: brokers.optional(),
});

export const dmsSettings = z
  .strictObject({
    type: z.literal('dms'),
    /** The task's BeforeImageSettings.FieldName. */
    before_image: z.string().min(1).default('before-image'),
    task: task.optional(),
    ...databaseSettings,
  })
  .superRefine(({ task, tables, kafka, kinesis }, context) => {
    if (!task) return;
    const need = (isMet: unknown, what: string): void => {
      if (!isMet) context.addIssue({ code: 'custom', path: ['task'], message: `needs ${what}` });
    };
    need(Object.keys(tables).length > 0, "something to copy. Add the source's tables");
    need(!kafka !== !kinesis, 'one place to write to. Give the source either kafka or kinesis');
    if (!kafka) return;
    need(kafka.scram_secret, 'to sign in to Kafka. Add kafka.scram_secret');
    need(task.brokers ?? kafka.brokers, "the cluster's SASL/SCRAM addresses. Add them as task.brokers");
  });

export type DmsSettings = z.output<typeof dmsSettings>;
export type DmsTask = z.output<typeof task>;
