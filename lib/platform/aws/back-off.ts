import type { SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { describeError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { eachMessage } from './lambda.ts';
import type { ConsumedQueue } from './queue.ts';

/** The wait after each failure, with the last repeated. Over a queue's ten receives, a message lasts 70 minutes. */
const RETRY_SECONDS = [5, 15, 45, 135, 405, 900];

/** Like `eachMessage`, but a failed message comes back soon, and waits longer after each failure. */
export async function eachWithBackOff<Message>(
  event: SQSEvent,
  queue: ConsumedQueue,
  handle: (message: Message) => Promise<unknown>,
): Promise<SQSBatchResponse> {
  const response = await eachMessage(event, handle);
  const failed = new Set(response.batchItemFailures.map(({ itemIdentifier }) => itemIdentifier));
  for (const { messageId, receiptHandle, attributes } of event.Records) {
    // A sample event has no receipt handle.
    if (!failed.has(messageId) || !receiptHandle) continue;
    const receives = Math.min(Number(attributes?.ApproximateReceiveCount ?? 1), RETRY_SECONDS.length);
    await queue.retryIn(receiptHandle, RETRY_SECONDS[receives - 1] as number).catch((error) =>
      log.warn('The message waits out its visibility time-out', {
        message_id: messageId,
        cause: describeError(error),
      }),
    );
  }
  return response;
}
