import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { S3Client } from '@aws-sdk/client-s3';
import { SSMClient } from '@aws-sdk/client-ssm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { copySecrets, deployedProject } from '../../../lib/app/deploy/secrets.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { projectSchema } from '../../../lib/app/project/schema.ts';
import { openBucket } from '../../../lib/platform/aws/bucket.ts';
import { runForStack } from '../../../lib/platform/aws/custom-resource.ts';
import { cachedSecrets } from '../../../lib/platform/aws/secrets.ts';

const project = projectSchema.parse({
  database: { url: 'secretsmanager:prod/db' },
  tenants: { acme: { sources: { billing: { type: 'stripe', secrets: ['env:STRIPE', 'ssm:/old/stripe'] } } } },
});

async function serve(answer) {
  const server = createServer(async (request, response) => {
    const [status, body] = answer(request, await json(request));
    response.writeHead(status).end(JSON.stringify(body));
  });
  onTestFinished(() => close(server));
  return listen(server, 0);
}

test('a variable is copied to SSM as a secure string, and read back from there', async () => {
  const parameters = new Map();
  const endpoint = await serve(({ headers }, { Name, Value, Type, Overwrite, WithDecryption }) => {
    if (headers['x-amz-target'] === 'AmazonSSM.GetParameter') {
      return [200, { Parameter: { Value: WithDecryption ? parameters.get(Name) : 'ciphertext' } }];
    }
    if (Type !== 'SecureString' || !Value || (parameters.has(Name) && !Overwrite))
      return [400, { __type: 'ValidationException' }];
    parameters.set(Name, Value);
    return [200, { Version: 1 }];
  });
  for (const STRIPE of ['first', 'rolled']) await copySecrets(new SSMClient({ endpoint }), project, 'blue', { STRIPE });
  expect([...parameters.keys()]).toEqual(['/tributary/blue/STRIPE']);

  vi.stubEnv('AWS_ENDPOINT_URL', endpoint);
  onTestFinished(() => vi.unstubAllEnvs());
  const [copied, missing] = deployedProject(project, 'blue').tenants.acme.sources.billing.secrets;
  expect(await cachedSecrets()(copied)).toBe('rolled');
  await expect(cachedSecrets()(missing)).rejects.toThrow('ssm:/old/stripe is empty or not set');
});

test("with the user's own database there is no VPC, and only its users may read its URL", () => {
  const functions = {
    merge: { access: { database: true, resources: {} } },
    webhook: { access: { secrets: 'sources', resources: {} } },
  };
  const Resources = {};
  completeService(
    { provider: { environment: {} }, functions, resources: { Resources } },
    deployedProject(project, 'blue'),
    'blue',
  );
  expect(Object.keys(Resources).filter((id) => !id.endsWith('Alarm'))).toEqual(['MergeRole', 'WebhookRole']);
  expect(functions.merge.vpc).toBeUndefined();
  expect(
    [Resources.MergeRole, Resources.WebhookRole].map((role) => JSON.stringify(role).includes('secret:prod/db-??????')),
  ).toEqual([true, false]);
});

test.each([
  ['Update', () => Promise.resolve(), 'SUCCESS'],
  ['Create', () => Promise.reject(new Error('no database')), 'FAILED'],
  ['Delete', () => Promise.reject(new Error('must not run')), 'SUCCESS'],
])('CloudFormation is answered after %s', async (RequestType, work, Status) => {
  const answers = [];
  const ResponseURL = await serve(({ method, headers }, answer) => [
    method === 'PUT' && !headers['content-type'] && answers.push(answer) ? 200 : 403,
    {},
  ]);
  const ids = { StackId: 'stack', RequestId: 'request', LogicalResourceId: 'Migration' };
  await runForStack({ RequestType, ResponseURL, ...ids }, work);
  expect(answers).toMatchObject([{ Status, ...ids, PhysicalResourceId: 'Migration' }]);
});

test.each([
  [200, true],
  [412, false],
])('a conditional write that meets another is sent again, and then %i means %s', async (status, wasFree) => {
  const statuses = [409, status];
  const server = createServer((request, response) =>
    request.resume().on('end', () => response.writeHead(statuses.shift()).end()),
  );
  onTestFinished(() => close(server));
  const client = new S3Client({ endpoint: await listen(server, 0), forcePathStyle: true });
  expect(await openBucket('spool', client).create('manifest', '{}')).toBe(wasFree);
});
