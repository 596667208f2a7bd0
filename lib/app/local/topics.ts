import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CreateTopicCommand, SNSClient, SubscribeCommand } from '@aws-sdk/client-sns';
import { CreateQueueCommand } from '@aws-sdk/client-sqs';
import { ACCOUNT, type Cloud, CREDENTIALS, queueArn, REGION } from './cloud.ts';

export interface Subscriber {
  queue: string;
  receive(event: { Records: { body: string }[] }): Promise<undefined>;
}

export function topicArn(name: string): string {
  return `arn:aws:sns:${REGION}:${ACCOUNT}:${name}`;
}

/** Makes each topic, with a subscriber that writes what is published to `<topic>.log` in the data folder. */
export async function startTopics(
  { endpoint, sqs }: Pick<Cloud, 'endpoint' | 'sqs'>,
  topics: string[],
  dataDir: string,
): Promise<Subscriber[]> {
  const sns = new SNSClient({ endpoint, region: REGION, credentials: CREDENTIALS });
  const subscribers: Subscriber[] = [];
  for (const name of topics) {
    const queue = `${name}-subscriber`;
    await sqs.send(new CreateQueueCommand({ QueueName: queue }));
    await sns.send(new CreateTopicCommand({ Name: name }));
    await sns.send(new SubscribeCommand({ TopicArn: topicArn(name), Protocol: 'sqs', Endpoint: queueArn(queue) }));
    subscribers.push({
      queue,
      async receive({ Records }) {
        for (const { Subject, Timestamp, Message } of Records.map(({ body }) => JSON.parse(body)))
          await appendFile(join(dataDir, `${name}.log`), `${Subject}\n${Timestamp}\n${Message}\n\n`);
        return undefined;
      },
    });
  }
  sns.destroy();
  return subscribers;
}
