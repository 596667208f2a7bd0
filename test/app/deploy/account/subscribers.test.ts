import { expect, test } from 'vitest';
import { visitAccount } from '../../../../lib/app/deploy/account/account.ts';
import { warnIfUnheard } from '../../../../lib/app/deploy/account/subscribers.ts';
import { startAccount, TOPIC } from './aws-server.ts';
import { check, newLog, placeOf } from './place.ts';

const stack = { status: 'UPDATE_COMPLETE', outputs: { AlertTopicArn: TOPIC } };
const byTenant = { FilterPolicy: '{"tenant":["acme"]}' };
const ofAlarms = async (settings) => (await check(settings)).problems.filter((line) => line.includes(' alarms: '));

test.each([
  [[], `no subscriber.*aws sns subscribe --region eu-south-1 --topic-arn ${TOPIC} --protocol email`],
  [['Deleted'], 'no subscriber'],
  [['PendingConfirmation'], 'until a subscription is confirmed'],
  [[byTenant], 'every subscription has a filter'],
])('doctor warns that alarms reach nobody with the subscriptions %j', async (subscriptions, reason) => {
  await startAccount({ stack, subscriptions });
  expect(await ofAlarms({ deploy: false })).toEqual([expect.stringMatching(`^warning alarms: Nobody .*${reason}`)]);
});

test('one subscriber is enough, on any page and with a filter that was emptied', async () => {
  await startAccount({ stack, subscriptions: ['PendingConfirmation', byTenant, { FilterPolicy: '{}' }] });
  expect(await ofAlarms({ deploy: false })).toEqual([]);
});

test('a deploy warns when it has ended, and a refusal does not fail it', async () => {
  const account = await startAccount({ stack });
  expect(await ofAlarms()).toEqual([]);
  const log = newLog();
  await warnIfUnheard(visitAccount(placeOf(), 60_000), log);
  account.subscriptions = [{}];
  await warnIfUnheard(visitAccount(placeOf(), 60_000), log);
  account.refusals.ListSubscriptionsByTopic = 'AuthorizationError';
  await warnIfUnheard(visitAccount(placeOf(), 60_000), log);
  expect(log.lines).toEqual([
    expect.stringMatching(/^warning alarms: Nobody would be told/),
    expect.stringMatching(/^warning alarms: Not checked: your credentials need sns:ListSubscriptionsByTopic/),
  ]);
});
