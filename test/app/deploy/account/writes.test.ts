import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { writesOf } from '../../../../lib/app/deploy/account/writes.ts';
import { scratchFile } from '../../../support/scratch.ts';
import { run } from '../../../support/stack.ts';
import { startAccount } from './aws-server.ts';
import { newLog, OWN_DATABASE, placeOf } from './place.ts';

const TAPS = { club: { type: 'singer', extract: { tap: 'tap-club' } } };
const DATABASE = '/tributary/blue/DATABASE';

function withSecrets(variables) {
  const secrets = Object.keys(variables).map((name) => `env:${name}`);
  return placeOf({ sources: { billing: { type: 'stripe', secrets } }, variables });
}

test("secrets are written at SSM's pace, large ones too, and only when they have changed", async () => {
  const account = await startAccount();
  const variables = { A: 'a', B: 'b', C: 'c', KEY: 'k'.repeat(5000) };
  await writesOf(withSecrets(variables), newLog()).make();
  expect(Object.values(account.parameters)).toEqual(Object.values(variables));
  expect(account.throttled).toBe(0);
  await writesOf(withSecrets({ ...variables, B: 'rolled' }), newLog()).make();
  expect(account.writes.slice(4)).toEqual(['/tributary/blue/B']);
});

test('a secret that may not be read is still written, and a refused write does not show it', async () => {
  const account = await startAccount({ refusals: { GetParameter: 'AccessDeniedException' } });
  const writes = writesOf(withSecrets({ A: 'hunter2' }), newLog());
  await writes.make();
  expect(account.writes).toEqual(['/tributary/blue/A']);
  account.refusals.PutParameter = 'AccessDeniedException';
  await expect(writes.make()).rejects.toThrow(
    /^\/tributary\/blue\/A was not written: your credentials need ssm:PutParameter\.$/,
  );
});

test.each([
  ['are missing', { roles: [] }, { sources: TAPS }, ['AWSServiceRoleForRDS', 'AWSServiceRoleForECS'], 0],
  ['are missing, with no tap', { roles: [] }, {}, ['AWSServiceRoleForRDS'], 0],
  ['exist', {}, { sources: TAPS }, [], 0],
  ['exist and cannot be read', { refusals: { GetRole: 'AccessDenied' } }, {}, [], 0],
  [
    'are missing and cannot be read',
    { roles: [], refusals: { GetRole: 'AccessDenied' } },
    {},
    ['AWSServiceRoleForRDS'],
    0,
  ],
  ['may not be made', { roles: [], refusals: { CreateServiceLinkedRole: 'AccessDenied' } }, {}, [], 1],
])('service-linked roles that %s', async (_name, state, settings, created, warnings) => {
  const [account, log] = [await startAccount(state), newLog()];
  await writesOf(placeOf(settings), log).make();
  expect(account.writes).toEqual(created);
  expect(log.lines.filter((line) => line.startsWith('warning'))).toEqual(
    Array(warnings).fill(expect.stringContaining('create-service-linked-role --aws-service-name rds.amazonaws.com')),
  );
});

const updating = (status, ...events) => ({ status, events, updatedAt: '2027-01-02T00:00:00Z' });

test.each([
  ['was never updated', {}, 'sound'],
  ['rolls back', updating('UPDATE_ROLLBACK_IN_PROGRESS'), 'sound'],
  ['is about to roll back', updating('UPDATE_IN_PROGRESS', ['Migration', 'UPDATE_FAILED', 'No database']), 'sound'],
  ['is still being updated', updating('UPDATE_IN_PROGRESS'), 'new'],
  ['was updated all the same', updating('UPDATE_COMPLETE'), 'new'],
])('after a deploy fails, a stack that %s has the secrets of its code', async (_name, after, left) => {
  const stack = { status: 'UPDATE_COMPLETE', updatedAt: '2027-01-01T00:00:00Z' };
  const [account, log] = [await startAccount({ stack, parameters: { [DATABASE]: 'sound' } }), newLog()];
  const writes = writesOf(placeOf({ database: OWN_DATABASE, variables: { DATABASE: 'new' } }), log);
  await writes.make();
  Object.assign(account.stack, after);
  await writes.takeBack();
  expect(account.parameters[DATABASE]).toBe(left);
  expect(log.lines).toEqual([expect.stringContaining(DATABASE)]);
});

test('tributary deploy lists every problem and writes nothing, with the profile and region that it is given', async () => {
  const account = await startAccount({ plan: 'FREE', concurrency: 10, roles: [] });
  const sources = { billing: { type: 'stripe', secrets: ['env:STRIPE', 'ssm:/acme/old'] } };
  const config = scratchFile('tributary.yml', stringify({ tenants: { acme: { sources } } }));
  const flags = '--stage blue --region eu-south-1 --aws-profile shop --param requestBurst=5001'.split(' ');
  const { code, stdout, stderr } = await run(
    process.execPath,
    ['lib/app/cli/main.ts', 'deploy', '--config', config, ...flags],
    {
      STRIPE: 'whsec_live',
      AWS_SHARED_CREDENTIALS_FILE: scratchFile(
        'credentials',
        '[shop]\naws_access_key_id=shop\naws_secret_access_key=test',
      ),
      AWS_CONFIG_FILE: scratchFile('config', ''),
    },
  );
  expect(stderr).toContain('Warning: Lambda concurrency: ');
  expect(stdout).toMatch(/3 problems:\n- plan: .*\n- API Gateway: .*\n- ssm:\/acme\/old: /s);
  expect({ code, writes: account.writes }).toEqual({ code: 1, writes: [] });
  expect(new Set(account.calls.map(({ key, region }) => `${key} ${region}`))).toEqual(new Set(['shop eu-south-1']));
  expect(account.calls.filter(({ action }) => action === 'GetAccountPlanState')).toHaveLength(1);
});
