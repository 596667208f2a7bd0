import type { SQSBatchResponse, SQSRecord } from 'aws-lambda';
import { log, withLogFields } from '../../core/log.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import { type Envelope, groupPath, parseHead } from '../../records/raw/envelope.ts';
import { writePart } from './parts.ts';
import { limitsOf, type SealPlatform, sealGroup } from './seal.ts';

/** The queue's window and the wait for `batch` can add up to this, so a source that allows less is sealed here. */
const SEAL_AT_ONCE_SECONDS = 90;

interface Queued {
  messageId: string;
  line: string;
  envelope: Envelope;
}

/** Writes one part for each group in the batch, and returns the messages that are not yet safe to delete. */
export async function bufferMessages(
  platform: SealPlatform,
  records: Pick<SQSRecord, 'messageId' | 'body'>[],
  deadline: Deadline,
): Promise<SQSBatchResponse> {
  const failed = new Set<string>();
  const messages: Queued[][] = [];
  for (const { messageId, body } of records) {
    try {
      messages.push(linesOf(body).map((line) => ({ messageId, line, envelope: parseHead(line) })));
    } catch (error) {
      log.error('Message cannot be read, and will go to the dead-letter queue', error, { message_id: messageId });
      failed.add(messageId);
    }
  }

  const queued = messages
    .flat()
    .sort((a, b) => Date.parse(a.envelope.received_at) - Date.parse(b.envelope.received_at));
  const groups = Map.groupBy(queued, ({ envelope }) => groupPath(envelope));
  await Promise.all(
    [...groups.values()].map(async (group) => {
      if (!(await bufferGroup(platform, group, deadline))) for (const { messageId } of group) failed.add(messageId);
    }),
  );
  return { batchItemFailures: [...failed].map((itemIdentifier) => ({ itemIdentifier })) };
}

/** Splits a message into envelopes, each of which starts at the margin. Other line breaks are white space in JSON. */
function linesOf(message: string): string[] {
  return message.split(/\n(?=\{)/).map((line) => line.replaceAll('\n', ' '));
}

function bufferGroup(platform: SealPlatform, group: Queued[], deadline: Deadline): Promise<boolean> {
  const oldest = (group[0] as Queued).envelope;
  const { id, tenant, source, stream } = oldest;
  return withLogFields({ correlation_id: id, tenant, source, stream }, async () => {
    try {
      await writePart(
        platform.spool,
        oldest,
        group.map(({ line }) => line),
      );
    } catch (error) {
      log.error('Part not written, so its messages will be retried', error);
      return false;
    }
    log.info('Part written', { records: group.length });
    if (limitsOf(platform.project, oldest).max_seconds < SEAL_AT_ONCE_SECONDS) {
      await sealGroup(platform, { tenant, source, stream }, { all: true, deadline }).catch((error) =>
        log.error('Part not sealed yet; the next batch run will seal it', error),
      );
    }
    return true;
  });
}
