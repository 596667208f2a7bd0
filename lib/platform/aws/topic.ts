import { PublishCommand, SNSClient } from '@aws-sdk/client-sns';

export interface Topic {
  /** The subject must be one line of ASCII. A subscription can filter on `tenant`. */
  publish(message: { tenant: string; subject: string; text: string }): Promise<void>;
}

const MAX_SUBJECT = 99;
const TIMEOUT_MS = 10_000;

export function openTopic(TopicArn: string, client = new SNSClient()): Topic {
  return {
    async publish({ tenant, subject, text }) {
      const MessageAttributes = { tenant: { DataType: 'String', StringValue: tenant } };
      await client.send(
        new PublishCommand({ TopicArn, Subject: subject.slice(0, MAX_SUBJECT), Message: text, MessageAttributes }),
        { abortSignal: AbortSignal.timeout(TIMEOUT_MS) },
      );
    },
  };
}
