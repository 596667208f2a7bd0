import { dirname } from 'node:path';
import { expect, test, vi } from 'vitest';
import { approveDeploy } from '../../../../lib/app/deploy/account/approve.ts';
import { checkAccount } from '../../../../lib/app/deploy/account/checks.ts';
import { completeService } from '../../../../lib/app/deploy/complete.ts';
import { askedLimits, SAFE_LIMITS } from '../../../../lib/app/deploy/limits.ts';
import { EMAIL } from '../../../activation/destinations/ses/server.ts';
import { SCRAM, STREAM_SOURCES } from '../../../intake/capture/streams.ts';
import { scratchFile, scratchFolder } from '../../../support/scratch.ts';
import { startAccount } from './aws-server.ts';
import { check, newLog, OWN_DATABASE, placeOf } from './place.ts';

const SMALL_REGION = { rates: { 'L-8A5B8E43': 2500, 'L-CDF5615A': 1250 } };
const like = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));
const stripe = (...secrets) => ({ billing: { type: 'stripe', secrets } });

/** With its extensions merged, as the framework does. */
function templateFor(limits, custom = {}) {
  const service = { provider: { environment: {} }, custom, functions: {}, resources: { Resources: {} } };
  completeService(service, placeOf().project, 'blue', { ...SAFE_LIMITS, ...limits });
  const { Resources, extensions, Outputs } = service.resources;
  return { Resources: { ...Resources, ...extensions }, Outputs };
}

const deployed = (...made) => ({ status: 'UPDATE_COMPLETE', template: templateFor(...made) });

test('an established account passes, and is only read', async () => {
  const account = await startAccount({ reserved: 200 });
  expect(await check()).toEqual({
    problems: [],
    limits: { concurrency: 800, requestsPerSecond: 1000, requestBurst: 2000 },
  });
  expect(account.calls.filter(({ action }) => !/^(Get|Describe)/.test(action))).toEqual([]);
});

test('a new account is told everything at once', async () => {
  const ses = { SendingEnabled: true, ProductionAccessEnabled: false };
  await startAccount({ ...SMALL_REGION, plan: 'FREE', concurrency: 10, roles: [], ses });
  const sources = stripe('env:STRIPE', 'ssm:/acme/old', 'secretsmanager:stripe');
  expect(await check({ sources, destinations: { welcome: EMAIL } })).toEqual({
    problems: like(
      /^failed plan: .*Free plan.*database\.url.*upgrade-account-plan/,
      /^warning Lambda concurrency: .* 10 invocations.*L-B99A9384 --desired-value 1000 --region eu-south-1$/,
      /^warning Lambda memory: /,
      /^failed env:STRIPE: The variable STRIPE is not set/,
      /^failed ssm:\/acme\/old: .*eu-south-1 has no text/,
      /^failed secretsmanager:stripe: /,
      /^warning SES: .*sandbox/,
      /^warning SES sender hello@mail.acme.com: .*create-email-identity/,
    ),
    limits: { concurrency: 10, requestsPerSecond: 1000, requestBurst: 1250 },
  });
});

test("with the user's own database, the Free plan only warns and Aurora is not asked about", async () => {
  await startAccount({ plan: 'FREE', auroraVersions: [], roles: [] });
  expect((await check({ database: OWN_DATABASE })).problems).toEqual(like(/^warning plan: .*closes the account/));
});

test('a parent domain verifies a sender, and an identity that is still pending does not', async () => {
  const account = await startAccount({ identities: { 'acme.com': true } });
  expect((await check({ destinations: { welcome: EMAIL } })).problems).toEqual([]);
  account.identities['acme.com'] = false;
  expect((await check({ destinations: { welcome: EMAIL } })).problems).toEqual(like(/^warning SES sender/));
});

test('secrets are judged, and never shown', async () => {
  await startAccount({ parameters: { '/old': 'hunter2 ' }, secrets: { stripe: 'hunter2' } });
  const sources = stripe('env:FITS', 'env:LARGE', 'ssm:/old', 'secretsmanager:stripe');
  const variables = { FITS: 'é'.repeat(4096), LARGE: `${'é'.repeat(4096)}hunter2` };
  const { problems } = await check({ sources, variables });
  expect(problems).toEqual(like(/^failed env:LARGE: .*8 KB/, /^warning ssm:\/old: It starts or ends with a space/));
  expect(problems.join()).not.toContain('hunter2');
});

test("a DMS task needs DMS's roles, and the secrets of streams are looked for in their own region", async () => {
  const account = await startAccount({ secrets: { [SCRAM]: '{}' } });
  expect((await check({ sources: STREAM_SOURCES })).problems).toEqual(
    like(
      /^failed dms-vpc-role: .*create-role/,
      /^warning dms-cloudwatch-logs-role/,
      /^failed arn:.*secret:shop-XyZ789: /,
    ),
  );
  expect(account.calls.find(({ action }) => action === 'DescribeSecret').region).toBe('us-east-1');
});

test.each([
  [['16.8', '17.9', '17.10', '17.11-limitless', '18.1'], undefined, '17.7', [/not offer.*auroraVersion=17\.10$/]],
  [['16.8'], undefined, '17.7', [/another region, or set database\.url/]],
  [['16.8'], '17.7', '17.7', []],
  [['17.7', '17.10'], '17.7', '17.10', []],
  [['17.7', '17.10'], '17.10', '17.7', [/cannot go back.*auroraVersion=17\.10$/]],
])('Aurora, where %j are offered, the stack has %s and %s is asked for', async (auroraVersions, has, asked, said) => {
  await startAccount({ auroraVersions, stack: has && deployed({}, { auroraVersion: has }) });
  expect((await check({ deploy: { auroraVersion: asked } })).problems).toEqual(like(...said));
});

test('limits that are asked for are used up to the quota, and refused past it', async () => {
  await startAccount(SMALL_REGION);
  const asked = { concurrency: 50, requestsPerSecond: 2500, requestBurst: 1250 };
  expect(await check({ deploy: { asked } })).toEqual({ problems: [], limits: asked });
  const over = { concurrency: 1001, requestsPerSecond: 3000, requestBurst: 2000 };
  expect((await check({ deploy: { asked: over } })).problems).toEqual(
    like(
      /^failed Lambda concurrency: .*--desired-value 1001/,
      /^failed API Gateway: .*--param requestsPerSecond=2500 --param requestBurst=1250.*--desired-value 3000/,
    ),
  );
});

test.each(['many', '-1', '1.5', '0'])('a concurrency of %s is refused', (concurrency) => {
  expect(() => askedLimits({ custom: { limits: { concurrency } } })).toThrow('must be a whole number, 1 or more');
});

test.each([
  ['AccessDeniedException', /Not checked: your credentials need \w+:\w+/],
  ['InvalidAction', /Not checked: AWS answered with an error \(InvalidAction/],
  ['silence', /Not checked: AWS did not answer in time/],
])('checks that meet %s warn, and the limits are safe', async (refusal, said) => {
  await startAccount({ refusals: { '*': refusal } });
  const deadlineMs = refusal === 'silence' ? 300 : undefined;
  const settings = { sources: stripe('ssm:/old'), destinations: { welcome: EMAIL }, deadlineMs };
  const { problems, limits } = await check(settings);
  expect(problems.length).toBeGreaterThanOrEqual(10);
  for (const problem of problems) expect([problem, problem]).toEqual(like(/^warning /, said));
  expect(limits).toEqual({ concurrency: 10, requestsPerSecond: 1000, requestBurst: 1250 });
});

test('an account that cannot be reached warns', async () => {
  const { url } = await startAccount();
  vi.stubEnv('AWS_ENDPOINT_URL', 'http://127.0.0.1:1').stubEnv('AWS_ENDPOINT_URL_LAMBDA', url);
  const { problems, limits } = await check();
  expect(problems).toContain('warning plan: Not checked: AWS cannot be reached (ECONNREFUSED).');
  expect(limits.concurrency).toBe(1000);
});

test('a quota that cannot be read leaves a running stack its concurrency', async () => {
  await startAccount({ stack: deployed({ concurrency: 700 }), refusals: { GetAccountSettings: 'AccessDenied' } });
  expect(await check()).toMatchObject({ problems: like(/is made for 700/), limits: { concurrency: 700 } });
});

test.each([
  ['ExpiredToken', /^failed account: Your AWS credentials have expired/],
  ['InvalidClientTokenId', /^failed account: AWS does not accept .* enable eu-south-1/],
])('%s is one finding', async (refusal, said) => {
  await startAccount({ refusals: { '*': refusal } });
  expect(await check()).toEqual({ problems: like(said), limits: undefined });
});

test('without credentials nothing is asked', async () => {
  const account = await startAccount();
  const credentials = () => Promise.reject(new Error('None were found'));
  const { findings } = await checkAccount({ ...placeOf(), aws: { region: 'eu-south-1', credentials } });
  expect(findings).toMatchObject([{ status: 'failed', message: expect.stringContaining('No AWS credentials') }]);
  expect(account.calls).toEqual([]);
});

test('a first deploy that does not go to AWS_REGION says so', async () => {
  await startAccount();
  expect((await check({ variables: { AWS_REGION: 'eu-west-1' } })).problems).toEqual(like(/add --region eu-west-1/));
  expect((await check({ variables: { AWS_REGION: 'eu-west-1' }, deploy: { isRegionGiven: true } })).problems).toEqual(
    [],
  );
});

const own = (status) => ['tributary-blue', status];
const UPDATE = [['Earlier', 'UPDATE_FAILED', 'Long ago'], own('UPDATE_IN_PROGRESS')];
const MEMORY = "'MemorySize' value failed to satisfy constraint: Member must have value less than or equal to 512";

test.each([
  ['UPDATE_IN_PROGRESS', [], /^failed .*Wait/],
  ['REVIEW_IN_PROGRESS', [], /^failed .*delete-stack --stack-name tributary-blue --region eu-south-1$/],
  ['ROLLBACK_COMPLETE', [], /^failed .*delete-stack/],
  ['DELETE_FAILED', [['Vpc', 'DELETE_FAILED', 'In use']], /^failed .*Vpc failed: In use.*delete-stack/],
  ['UPDATE_FAILED', [], /^warning .*rollback-stack/],
  [
    'UPDATE_ROLLBACK_COMPLETE',
    [...UPDATE, ['Vpc', 'CREATE_FAILED', 'Resource creation cancelled'], ['Merge', 'CREATE_FAILED', MEMORY]],
    /^warning .*only 512 MB. Ask AWS Support/,
  ],
  [
    'UPDATE_ROLLBACK_FAILED',
    [
      ...UPDATE,
      ['Api', 'UPDATE_FAILED', 'Denied'],
      own('UPDATE_ROLLBACK_IN_PROGRESS'),
      ['Migration', 'UPDATE_FAILED', 'Newer release'],
      own('UPDATE_ROLLBACK_FAILED'),
    ],
    /^failed .*Newer release.*continue-update-rollback.*--resources-to-skip Migration$/,
  ],
])('a stack that is %s is given its fix', async (status, events, said) => {
  await startAccount({ stack: { status, events } });
  expect((await check()).problems).toEqual(like(said));
});

test.each([
  ['nearly the same', 200, deployed({ concurrency: 190 }), []],
  ['raised', 1000, deployed({ concurrency: 10 }), [/^warning .*made for 10, so it is slower.*Deploy again/]],
  ['raised from ample', 5000, deployed({ concurrency: 1000 }), []],
  ['lowered', 200, deployed({ concurrency: 1000 }), [/^warning .*made for 1000, so background work.*Deploy again/]],
  ['more than was chosen', 1000, deployed({ concurrency: 10 }, { limits: { concurrency: '10' } }), []],
  ['below the burst', 1000, deployed({ concurrency: 1000, requestBurst: 2000 }), [/^warning API Gateway: .*again/]],
])('doctor, when the quota is %s', async (_name, concurrency, stack, said) => {
  await startAccount({ ...SMALL_REGION, concurrency, stack });
  expect((await check({ deploy: false })).problems).toEqual(like(...said));
});

test('a package is held to the limits that it was made for', async () => {
  const account = await startAccount();
  const template = JSON.stringify(templateFor({ requestBurst: 2000 }));
  const folder = dirname(scratchFile('cloudformation-template-update-stack.json', template));
  const log = newLog();
  await approveDeploy(placeOf(), { custom: { limits: { requestBurst: '1000' } } }, { package: folder }, log);
  expect(log.lines).toEqual(
    like(/requestBurst does not change a package/, /^notice account/, /Package again with --param concurrency=1000/),
  );
  Object.assign(account, SMALL_REGION);
  await expect(approveDeploy(placeOf(), {}, { package: folder }, log)).rejects.toThrow(
    'Package again with at most --param requestB',
  );
  await expect(approveDeploy(placeOf(), {}, { package: scratchFolder() }, log)).rejects.toThrow('holds no package');
});

test('checks=warn goes on past a failed check, but not without credentials', async () => {
  const account = await startAccount({ plan: 'FREE' });
  const log = newLog();
  const approve = (checks) => approveDeploy(placeOf(), { custom: { checks } }, {}, log);
  expect(await approve('warn')).toMatchObject({ concurrency: 1000 });
  expect(log.lines.at(-1)).toMatch(/^warning plan: /);
  await expect(approve('off')).rejects.toThrow('must be stop or warn');
  account.refusals = { '*': 'ExpiredToken' };
  await expect(approve('warn')).rejects.toThrow(/1 problem:\n- account: .*--aws-profile\.$/);
});
