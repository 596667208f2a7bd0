import { expect, onTestFinished, test } from 'vitest';
import { refetch } from '../../../lib/intake/salesforce-refetch.ts';
import { rowsOf } from '../../support/changes.ts';
import { NO_DEADLINE, newTenant, projectWith } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day } from '../../support/webhooks.ts';
import { CRM, changeEvent, drain, sfId } from './events.ts';
import { startOrg } from './org.ts';

const services = useServices();
const [ANN, BOB, HIDDEN] = [1, 2, 3].map((number) => sfId('003', number));
const stamp = (second) => day(1, second).replace('Z', '.000+0000');

async function connected() {
  const org = await startOrg();
  onTestFinished(org.stop);
  const api = { url: org.url, client_id: 'app', client_secret: 'env:SHOP' };
  const tenant = await newTenant(services, { sources: { crm: { ...CRM, api } } });
  const wake = (minutes = 0, parts = {}) =>
    refetch({ ...tenant.platform, now: () => new Date(day(2, minutes * 60)), ...parts }, {}, NO_DEADLINE);
  return { org, tenant, wake };
}

test('a gap is read once, and closed by what was read', async () => {
  const { org, tenant, wake } = await connected();
  org.records.Contact = [
    {
      ...{ Id: ANN, Name: 'Ann Ray', LastName: 'Ray', Title: null, SystemModstamp: stamp(1) },
      ...{ MailingAddress: { city: 'Reno' }, MailingCity: 'Reno' },
    },
    { Id: BOB, LastName: 'Lee', IsDeleted: true, SystemModstamp: stamp(9) },
  ];
  await tenant.load(
    changeEvent('CREATE', 'Contact', [ANN, BOB], { Name: { LastName: 'Lee' }, Title: 'Dr' }),
    changeEvent('GAP_UPDATE', 'Contact', [ANN, BOB, HIDDEN], {}, 5),
  );

  org.failure = 'REQUEST_LIMIT_EXCEEDED';
  await wake();
  const [failed] = (await tenant.get('/runs?job=refetch')).runs;
  expect(failed.error).toBe("Salesforce answered REQUEST_LIMIT_EXCEEDED. The org's API allowance is used up for now.");

  Object.assign(org, { failure: undefined, token: 'second' });
  await Promise.all([wake(6), wake(6)]);
  await wake(30);
  expect(org.queries).toHaveLength(1);

  await tenant.load(...(await drain(services)), changeEvent('UPDATE', 'Contact', ANN, { Fax: '1' }, 6));
  expect(await rowsOf(tenant, '', 'Contact', 'crm')).toEqual([
    { Id: ANN, LastName: 'Ray', Title: null, MailingCity: 'Reno', Fax: '1' },
  ]);
  expect(await tenant.rows('row_gaps')).toMatchObject([{ row_key: HIDDEN }]);

  for (const minutes of [70, 140]) await wake(minutes);
  expect(org.queries.slice(1)).toEqual([`SELECT FIELDS(ALL) FROM Contact WHERE Id IN ('${HIDDEN}') LIMIT 200`]);
  expect(await tenant.rows('refetches')).toHaveLength(1);
});

test('an overflow or a wildcard is shown, and has the object read again from where that left off', async () => {
  const { org, tenant, wake } = await connected();
  const accounts = Array.from({ length: 210 }, (_, at) => ({
    Id: sfId('001', at),
    Name: 'A',
    SystemModstamp: stamp(0),
  }));
  org.records = { Account: accounts, Case: [] };
  await tenant.load(
    changeEvent('GAP_OVERFLOW', 'Account', '000000000000000AAA', {}, 5),
    changeEvent('UPDATE', 'Case', '500*', { Status: 'New' }, 5),
  );
  const resyncs = async () =>
    (await tenant.get('/sources/crm/tables/resyncs')).rows.map(({ data, has_gap }) => ({ ...data, has_gap }));
  expect(await resyncs()).toEqual([
    { object: 'Account', status: 'needed', cause: 'overflow', has_gap: true },
    { object: 'Case', status: 'needed', cause: 'wildcard', has_gap: true },
  ]);

  await wake(0, { fetch: (url, init) => (url.includes('%3E') ? Promise.reject(new Error('down')) : fetch(url, init)) });
  await wake(6);
  expect(org.queries.filter((soql) => soql.includes('Account'))).toHaveLength(2);
  await tenant.load(...(await drain(services)));
  expect(await rowsOf(tenant, '', 'Account', 'crm')).toHaveLength(210);
  expect(await resyncs()).toEqual(['Account', 'Case'].map((object) => ({ object, status: 'done', has_gap: false })));
});

test('without credentials it needs neither the database nor the network', async () => {
  const project = projectWith('acme', { sources: { crm: CRM } });
  await expect(refetch({ project }, {}, NO_DEADLINE)).resolves.toBeUndefined();
});
