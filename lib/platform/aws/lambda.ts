import middy, { type MiddyfiedHandler } from '@middy/core';
import type { Context, SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { describeError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import { withFreshSockets } from './idle-sockets.ts';
import { answerKeepAwake } from './keep-awake.ts';
import { watchInvocation } from './watch-invocation.ts';

/** Milliseconds since the epoch after which a function should start no new step. */
export type Deadline = number;

/** Wraps a function's work so that its log lines name the invocation, and its failures hold no personal data. */
export function lambda<Event, Result>(
  work: (event: Event, deadline: Deadline) => Promise<Result>,
): MiddyfiedHandler<Event, Result> {
  return middy<Event, Result>(
    (event: Event, context: Context) =>
      withLogFields({ function_name: context.functionName, request_id: context.awsRequestId }, async () => {
        try {
          // The second half of the time is left for the step that is under way.
          const deadline = Date.now() + context.getRemainingTimeInMillis() / 2;
          return await watchInvocation(event, context.functionName, () =>
            withFreshSockets(() => work(event, deadline)),
          );
        } catch (error) {
          log.error('Invocation failed', error);
          throw new Error(describeError(error));
        }
      }),
    // Lambda's own time-out ends the process, and with it any lock. An early answer would leave the work running.
    { timeoutEarlyInMillis: 0 },
  ).before(answerKeepAwake);
}

/** Handles JSON messages one by one, and hands back to the queue only those that failed. */
export async function eachMessage<Message>(
  event: SQSEvent,
  handle: (message: Message) => Promise<unknown>,
): Promise<SQSBatchResponse> {
  const batchItemFailures: SQSBatchResponse['batchItemFailures'] = [];
  for (const { messageId, body } of event.Records) {
    try {
      await handle(JSON.parse(body));
    } catch (error) {
      log.error('Message failed, and will be retried', error, { message_id: messageId });
      batchItemFailures.push({ itemIdentifier: messageId });
    }
  }
  return { batchItemFailures };
}
