import { log } from '../../core/log.ts';
import type { Reason } from '../suppressions/journal.ts';
import type { SuppressionPlatform } from '../suppressions/list.ts';
import { TOKEN_TAG, verifyToken } from '../suppressions/token.ts';
import { suppressRecipient } from './recipient.ts';

/** The part of an SES event that is read. */
export interface Feedback {
  eventType?: string;
  mail?: { tags?: Record<string, string[]> };
  bounce?: { bounceType?: string };
  complaint?: { complaintFeedbackType?: string };
}

/**
 * Suppresses the recipient of an email that bounced or drew a complaint. The recipient is found by the email's token,
 * and not by the address in the event, whose owner may have been erased since.
 */
export async function receiveFeedback(platform: SuppressionPlatform, feedback: Feedback = {}): Promise<void> {
  const reason = reasonOf(feedback);
  if (!reason) return;
  const email = await verifyToken(platform.journal, feedback.mail?.tags?.[TOKEN_TAG]?.[0] ?? '');
  if (!email) return log.warn('Feedback is about an email that this stack did not send, and is ignored', { reason });
  const added = await suppressRecipient(platform, email, reason);
  log.info('Feedback received', { tenant: email.tenant, destination: email.destination, reason, added });
}

/**
 * Why the feedback calls for a suppression, if it does. A full mailbox or an out-of-office reply is only a passing
 * bounce.
 */
function reasonOf({ eventType, bounce, complaint }: Feedback): Reason | undefined {
  if (eventType === 'Bounce' && bounce?.bounceType === 'Permanent') return 'bounce';
  return eventType === 'Complaint' && complaint?.complaintFeedbackType !== 'not-spam' ? 'complaint' : undefined;
}
