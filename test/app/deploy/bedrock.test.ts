import { expect, test } from 'vitest';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { projectWith } from '../../support/tenant.ts';

function deploy(bedrock) {
  const Resources = {};
  const functions = { api: { access: { resources: {} } }, merge: { access: { resources: {} } } };
  completeService(
    { provider: { environment: {} }, functions, resources: { Resources } },
    projectWith('acme', { insights: { bedrock } }),
    'blue',
  );
  const short = (arn) => (arn?.['Fn::Sub'] ?? arn)?.replace(/^arn:.*?:bedrock:/, '').replace(/\$\{AWS::(\w+)\}/g, '$1');
  const grants = (role) =>
    Resources[role].Properties.Policies[0].PolicyDocument.Statement.filter(
      ({ Action }) => String(Action) === 'bedrock:InvokeModel',
    ).map(({ Resource, Condition }) =>
      [Resource, Condition?.ArnEquals['bedrock:InferenceProfileArn']].filter(Boolean).map(short).join(' through '),
    );
  return { api: grants('ApiRole'), merge: grants('MergeRole'), access: functions.api.environment?.BEDROCK_ACCESS };
}

test('without a model, nothing may call Bedrock', () => {
  expect(deploy(undefined)).toEqual({ api: [], merge: [], access: undefined });
});

test.each([
  [{ model: 'amazon.nova-pro-v1:0' }, 'Region:AccountId', ['Region::foundation-model/amazon.nova-pro-v1:0']],
  [
    { model: 'eu.amazon.nova-pro-v1:0', region: 'eu-west-1' },
    'eu-west-1:AccountId',
    [
      'eu-west-1:AccountId:inference-profile/eu.amazon.nova-pro-v1:0',
      '*::foundation-model/amazon.nova-pro-v1:0 through eu-west-1:AccountId:inference-profile/eu.amazon.nova-pro-v1:0',
    ],
  ],
  [
    { model: 'arn:aws:bedrock:us-west-2:123456789012:application-inference-profile/a1b2' },
    'us-west-2:AccountId',
    [
      'us-west-2:123456789012:application-inference-profile/a1b2',
      '*::foundation-model/* through us-west-2:123456789012:application-inference-profile/a1b2',
    ],
  ],
])('api alone may call %o, and only that', (bedrock, home, grants) => {
  expect(deploy(bedrock)).toEqual({ api: [`${home}:project/default`, ...grants], merge: [], access: 'role' });
});

test.each([
  [{ model: 'amazon.*' }, 'must be the id of a model'],
  [{ model: 'Nova Pro' }, 'must be the id of a model'],
  [{ model: 'amazon.nova-pro-v1:0', region: '*' }, 'must be an AWS region'],
  [{ model: 'arn:aws:bedrock:us-west-2:123456789012:inference-profile/us.a.b', region: 'eu-west-1' }, 'Remove it'],
])('%o is refused', (bedrock, message) => {
  expect(() => deploy(bedrock)).toThrow(message);
});
