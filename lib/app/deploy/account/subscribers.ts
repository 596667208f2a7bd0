import {
  GetSubscriptionAttributesCommand,
  paginateListSubscriptionsByTopic,
  SNSClient,
  type Subscription,
} from '@aws-sdk/client-sns';
import { counted } from '../../../core/values/counted.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import { type Account, type CheckVerdict, ok, runCheck, warning } from './account.ts';
import type { Log } from './approve.ts';
import { readStack } from './stack.ts';

const RIGHTS = 'sns:ListSubscriptionsByTopic and sns:GetSubscriptionAttributes';

/**
 * Checks whether an alarm would reach anyone. A deploy asks only after it has ended, since it may make the topic or a
 * subscription.
 */
export async function checkSubscribers(account: Account): Promise<Finding[]> {
  if (account.deploy) return [];
  // If the stack cannot be read, `checkStack` reports why.
  const stack = await readStack(account).catch(() => undefined);
  const topic = stack?.Outputs?.find(({ OutputKey }) => OutputKey === 'AlertTopicArn')?.OutputValue;
  return topic ? runCheck('alarms', RIGHTS, () => judge(account, topic)) : [];
}

/** Warns, after a deploy, if an alarm would reach nobody. */
export async function warnIfUnheard(account: Account, log: Log): Promise<void> {
  for (const { subject, status, message } of await checkSubscribers(account))
    if (status !== 'ok') log.warning(`${subject}: ${message}`);
}

/** The verdict names no subscriber's address, since a deploy's output is often kept in a public log. */
async function judge({ aws, promptly }: Account, TopicArn: string): Promise<CheckVerdict> {
  const client = new SNSClient(aws);
  const all: Subscription[] = [];
  for await (const page of paginateListSubscriptionsByTopic({ client }, { TopicArn }, promptly))
    all.push(...(page.Subscriptions ?? []));

  // A subscription that is unconfirmed, or whose owner has unsubscribed, has a word in place of its ARN.
  const confirmed = all.filter(({ SubscriptionArn }) => SubscriptionArn?.startsWith('arn:'));
  let reached = 0;
  for (const { SubscriptionArn } of confirmed) {
    const { Attributes } = await client.send(new GetSubscriptionAttributesCommand({ SubscriptionArn }), promptly);
    // An alarm has no attributes, so it passes no filter on them.
    const hasFilter = Object.keys(JSON.parse(Attributes?.FilterPolicy || '{}')).length > 0;
    if (!hasFilter || Attributes?.FilterPolicyScope === 'MessageBody') reached++;
  }
  if (reached > 0) return ok(`They go to ${counted(reached, 'subscriber')}.`);

  const nobody = 'Nobody would be told of an alarm';
  if (all.some(({ SubscriptionArn }) => SubscriptionArn === 'PendingConfirmation'))
    return warning(`${nobody} until a subscription is confirmed. Open the link in the email that AWS sent.`);
  const cause =
    confirmed.length > 0 ? 'every subscription has a filter, which no alarm passes' : 'the topic has no subscriber';
  const subscribe = `aws sns subscribe --region ${aws.region} --topic-arn ${TopicArn} --protocol email --notification-endpoint YOUR_ADDRESS`;
  return warning(`${nobody}: ${cause}. Set alerts.slack.alarms in tributary.yml, or run: ${subscribe}`);
}
