import { TributaryError } from '../../core/errors.ts';
import type { Project } from '../project/schema.ts';
import { arn } from './roles.ts';
import { type Addition, fillTemplate, joinAdditions } from './template.ts';

/**
 * Lets `activate` send email, and brings bounces and complaints to `suppress`. Empty if there is no SES destination.
 */
export function emailAdditions({ tenants }: Project, publicUrl?: string): Record<'activate' | 'suppress', Addition> {
  const destinations = Object.values(tenants).flatMap((tenant) => Object.values(tenant.destinations));
  if (!destinations.some(({ type }) => type === 'ses'))
    return { activate: joinAdditions([]), suppress: joinAdditions([]) };
  if (publicUrl && !/^https:\/\/[\w.-]+\/?$/.test(publicUrl))
    throw new TributaryError('bad_public_url', 'publicUrl must be https and have no path, as in https://cdp.acme.com');

  // Any identity: the sender may be verified by a parent domain, and in the sandbox each recipient is one too.
  const identities = arn('ses', 'identity/*');
  const activate = {
    Resources: {},
    Statements: [
      {
        // The second is the older API's name for the same call.
        Action: ['ses:SendBulkEmail', 'ses:SendBulkTemplatedEmail'],
        // The template is sent inline, but SES may authorize the call against a template all the same.
        Resource: [identities, arn('ses', `configuration-set/\${EmailConfigurationSet}`), arn('ses', 'template/*')],
      },
      { Action: ['ses:GetEmailIdentity'], Resource: identities },
      { Action: ['ses:GetAccount'], Resource: '*' },
    ],
    environment: {
      SES_CONFIGURATION_SET: { Ref: 'EmailConfigurationSet' },
      PUBLIC_URL: publicUrl?.replace(/\/$/, '') || { 'Fn::GetAtt': ['HttpApi', 'ApiEndpoint'] },
    },
  };
  return { activate, suppress: fillTemplate('ses.yml', {}) };
}
