import { expect, test } from 'vitest';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { deployedProject } from '../../../lib/app/deploy/secrets.ts';
import { projectJsonSchema } from '../../../lib/app/project/json-schema.ts';
import { projectSchema } from '../../../lib/app/project/schema.ts';
import { secretReference } from '../../../lib/core/config/secret-reference.ts';
import { secretsIn } from '../../../lib/core/config/secret-uses.ts';

const REFERENCE = secretReference.toJSONSchema().pattern;

/** For each setting that must be a reference, a configuration that has nothing else. */
function samplesOf({ pattern, properties = {}, items, additionalProperties, anyOf = [], oneOf = [], allOf = [] }) {
  if (pattern === REFERENCE) return ['env:SECRET'];
  const entries = Object.entries({ ...properties, ...(additionalProperties && { any_name: additionalProperties }) });
  return [
    ...entries.flatMap(([key, schema]) => samplesOf(schema).map((value) => ({ [key]: value }))),
    ...(items ? samplesOf(items).map((value) => [value]) : []),
    ...[...anyOf, ...oneOf, ...allOf].flatMap(samplesOf),
  ];
}

test('every setting that holds a secret is known as one', () => {
  const samples = samplesOf(projectJsonSchema());
  expect(samples).toContainEqual({ tenants: { any_name: { destinations: { any_name: { api_key: 'env:SECRET' } } } } });
  expect(samples.filter((sample) => secretsIn(projectSchema, sample).length !== 1)).toEqual([]);
});

test('a setting that takes a value or a reference is a secret, and text that looks like a reference is not', () => {
  const api = { client_id: 'env:ID', client_secret: 'env:SECRET' };
  const auth = { type: 'oauth2', token_url: 'https://example.com/token', scope: 'env:TEXT', ...api };
  const acme = {
    sources: {
      shop: { type: 'shopify', shop: 'acme.myshopify.com', api },
      crm: { type: 'salesforce', api: { url: 'https://example.com', ...api } },
      app: { type: 'custom', secrets: ['env:SECRET'], signature: { scheme: 'jwt', issuer: 'env:TEXT' } },
    },
    enrichment: {
      lookups: {
        firm: { type: 'http', url: 'https://example.com/{key}', key: 'email', traits: { size: 'size' }, auth },
      },
    },
    segments: { odd: { where: { field: 'traits.plan', eq: 'env:TEXT' } } },
    destinations: { hook: { type: 'webhook', url: 'env:URL', secret: 'env:SECRET' } },
  };
  const uses = secretsIn(projectSchema, projectSchema.parse({ tenants: { acme } }));
  expect(uses.flatMap(({ reference, path }) => (reference === 'env:SECRET' ? [] : path.slice(2).join('.')))).toEqual([
    'sources.shop.api.client_id',
    'sources.crm.api.client_id',
    'enrichment.lookups.firm.auth.client_id',
    'destinations.hook.url',
  ]);
});

test("a deploy lets activate read an email platform's key from SSM", () => {
  const destinations = { mail: { type: 'klaviyo', api_key: 'env:KLAVIYO_KEY', segments: [] } };
  const project = deployedProject(projectSchema.parse({ tenants: { acme: { destinations } } }), 'blue');
  expect(project.tenants.acme.destinations.mail.api_key).toBe('ssm:/tributary/blue/KLAVIYO_KEY');

  const Resources = {};
  const functions = { activate: { access: { secrets: 'destinations', resources: {} } } };
  completeService({ provider: { environment: {} }, functions, resources: { Resources } }, project, 'blue');
  expect(JSON.stringify(Resources.ActivateRole)).toContain('parameter/tributary/blue/KLAVIYO_KEY');
});
