import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  ChangeMessageVisibilityBatchCommand,
  ChangeMessageVisibilityCommand,
  DeleteMessageCommand,
  GetQueueAttributesCommand,
  ReceiveMessageCommand,
  SendMessageCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { queueableJson } from '../../core/values/text.ts';
import type { Instant } from '../../core/values/time.ts';

export interface Queue {
  /** `body` is JSON, and may hold any text. With `wasQueued`, the body came from a queue and is sent unchanged. */
  send(body: string, options?: { group?: string; delaySeconds?: number; wasQueued?: boolean }): Promise<void>;
}

export interface ConsumedQueue extends Queue {
  /** Makes a received message come back after `seconds`, instead of after the queue's visibility time-out. */
  retryIn(receipt: string, seconds: number): Promise<void>;
}

export const QUEUE_NAMES = ['ingest', 'realtime', 'clean', 'merge', 'activate', 'partner'] as const;
export type QueueName = (typeof QUEUE_NAMES)[number];

export interface QueueMessage {
  id: string;
  body: string;
  sent_at: Instant;
  receipt: string;
  group?: string;
}

export interface DeadLetterQueue {
  /** Takes a few messages, and hides them for `hiddenSeconds` or until released. Empty if none is visible. */
  receive(hiddenSeconds: number): Promise<QueueMessage[]>;
  /** Resolves when the messages are visible again. Any that cannot be released come back when their time is up. */
  release(receipts: string[]): Promise<void>;
  /** Sends the message back to the queue that it came from, and only then deletes it here. */
  sendBack(message: QueueMessage): Promise<void>;
}

/** The messages in a queue and in its dead-letter queue. SQS's counts lag by up to a minute. */
export interface QueueDepth {
  waiting: number;
  dead: number;
}

const BATCH_LIMIT = 10;

export const MAX_MESSAGE_BYTES = 2 ** 20;
export const MAX_DELAY_SECONDS = 900;

let sharedClient: SQSClient | undefined;

export function openQueue(QueueUrl: string, client: SQSClient = defaultClient()): ConsumedQueue {
  return {
    async send(body, { group: MessageGroupId, delaySeconds: DelaySeconds, wasQueued } = {}) {
      const MessageBody = wasQueued ? body : queueableJson(body);
      // A FIFO queue must not drop a wake-up because an equal one was sent a moment ago.
      const MessageDeduplicationId = QueueUrl.endsWith('.fifo') ? randomUUID() : undefined;
      await client.send(
        new SendMessageCommand({ QueueUrl, MessageBody, MessageGroupId, MessageDeduplicationId, DelaySeconds }),
      );
    },

    async retryIn(ReceiptHandle, VisibilityTimeout) {
      await client.send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle, VisibilityTimeout }));
    },
  };
}

export function openDeadLetterQueue(
  QueueUrl: string,
  origin: Queue,
  client: SQSClient = defaultClient(),
): DeadLetterQueue {
  return {
    async receive(VisibilityTimeout) {
      // Without a wait, SQS asks only some of its servers and may answer with nothing.
      const request = { QueueUrl, VisibilityTimeout, MaxNumberOfMessages: BATCH_LIMIT, WaitTimeSeconds: 1 };
      const { Messages = [] } = await client.send(
        new ReceiveMessageCommand({ ...request, MessageSystemAttributeNames: ['All'] }),
      );
      return Messages.map(({ MessageId = '', Body = '', ReceiptHandle = '', Attributes }) => ({
        id: MessageId,
        body: Body,
        sent_at: new Date(Number(Attributes?.SentTimestamp)).toISOString(),
        receipt: ReceiptHandle,
        group: Attributes?.MessageGroupId,
      }));
    },

    async release(receipts) {
      if (receipts.length === 0) return;
      // The time-out is 1 because at 0 fauxqs, the local SQS emulator, drops the message until it is restarted.
      const entries = receipts.map((ReceiptHandle, at) => ({ Id: String(at), ReceiptHandle, VisibilityTimeout: 1 }));
      const batches = Map.groupBy(entries, (_, at) => Math.floor(at / BATCH_LIMIT)).values();
      await Promise.allSettled(
        batches.map((Entries) => client.send(new ChangeMessageVisibilityBatchCommand({ QueueUrl, Entries }))),
      );
      await sleep(1050);
    },

    async sendBack({ body, group, receipt }) {
      await origin.send(body, { group, wasQueued: true });
      await client.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle: receipt }));
    },
  };
}

export async function countMessages(QueueUrl: string, client: SQSClient = defaultClient()): Promise<number> {
  const { Attributes = {} } = await client.send(
    new GetQueueAttributesCommand({
      QueueUrl,
      AttributeNames: ['ApproximateNumberOfMessages', 'ApproximateNumberOfMessagesNotVisible'],
    }),
  );
  return Object.values(Attributes).reduce((sum, count) => sum + Number(count), 0);
}

function defaultClient(): SQSClient {
  sharedClient ??= new SQSClient({ useQueueUrlAsEndpoint: false });
  return sharedClient;
}
