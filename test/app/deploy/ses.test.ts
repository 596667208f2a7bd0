import { expect, test } from 'vitest';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { EMAIL } from '../../activation/destinations/ses/server.ts';
import { projectWith } from '../../support/tenant.ts';

function deploy(destinations, publicUrl) {
  const Resources = {};
  const functions = { activate: { access: { resources: {} } }, suppress: { access: { resources: {} } } };
  const service = { provider: { environment: {} }, custom: { publicUrl }, functions, resources: { Resources } };
  completeService(service, projectWith('acme', { destinations }), 'blue');
  const senders = Object.keys(Resources).filter((id) => JSON.stringify(Resources[id]).includes('ses:Send'));
  return { Resources, senders, environment: functions.activate.environment };
}

test('without an SES destination, nothing may send email', () => {
  const { Resources, senders } = deploy({});
  expect(senders).toEqual([]);
  expect(Object.keys(Resources).filter((id) => /Email|Feedback/.test(id))).toEqual([]);
});

test('with one, activate alone may send, and suppress hears what comes back', () => {
  const { Resources, senders, environment } = deploy({ welcome: EMAIL }, '');
  expect(senders).toEqual(['ActivateRole']);
  expect(environment).toEqual({
    SES_CONFIGURATION_SET: { Ref: 'EmailConfigurationSet' },
    PUBLIC_URL: { 'Fn::GetAtt': ['HttpApi', 'ApiEndpoint'] },
  });
  expect(JSON.stringify(Resources.SuppressRole)).toMatch(/sqs:ReceiveMessage.*FeedbackQueue/);
});

test('links may use a domain of your own, over https', () => {
  expect(deploy({ welcome: EMAIL }, 'https://cdp.acme.com/').environment.PUBLIC_URL).toBe('https://cdp.acme.com');
  expect(() => deploy({ welcome: EMAIL }, 'http://cdp.acme.com')).toThrow('publicUrl must be https');
});
