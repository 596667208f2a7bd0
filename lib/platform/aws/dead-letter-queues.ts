import { NotFoundError } from '../../core/errors.ts';
import { environment } from './environment.ts';
import {
  countMessages,
  type DeadLetterQueue,
  openDeadLetterQueue,
  openQueue,
  type QueueDepth,
  type QueueName,
} from './queue.ts';

/** The dead-letter queue of the named queue, at the URL that the function's environment gives. */
export function deadLetterQueue(name: QueueName): DeadLetterQueue {
  const prefix = name.toUpperCase();
  if (name === 'partner' && !process.env.PARTNER_QUEUE)
    throw new NotFoundError('unknown_queue', 'This queue exists only on AWS, when a source reads a partner bus.');
  return openDeadLetterQueue(environment(`${prefix}_DEAD_LETTER_QUEUE`), openQueue(environment(`${prefix}_QUEUE`)));
}

/** Undefined for a queue that this stack does not have. */
export async function queueDepth(name: QueueName): Promise<QueueDepth | undefined> {
  const prefix = name.toUpperCase();
  const url = process.env[`${prefix}_QUEUE`];
  if (!url) return undefined;
  return { waiting: await countMessages(url), dead: await countMessages(environment(`${prefix}_DEAD_LETTER_QUEUE`)) };
}
