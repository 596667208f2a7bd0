import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { visitAccount } from '../../../../lib/app/deploy/account/account.ts';
import { checkDomains, showDomains } from '../../../../lib/app/deploy/account/domain.ts';
import { settlementOf } from '../../../../lib/app/deploy/account/settle.ts';
import { loadProject } from '../../../../lib/app/project/load.ts';
import { EMAIL } from '../../../activation/destinations/ses/server.ts';
import { scratchFile } from '../../../support/scratch.ts';
import { startAccount } from './aws-server.ts';
import { certificateArn, nameServerOf, startDomains } from './domain-server.ts';
import { newLog, OWN_DATABASE, placeOf } from './place.ts';
import { ofType, stackOf, TARGET, templateOf } from './stacks.ts';

const NAME = 'cdp.acme.test';
const IN_ROUTE_53 = { zones: [{ id: 'Z1', name: 'acme.test' }], published: { 'NS acme.test': nameServerOf('Z1') } };

function placeWith(domain, stage = 'blue') {
  const config = { domain, database: OWN_DATABASE, tenants: { acme: { destinations: { welcome: EMAIL } } } };
  return { ...placeOf(), stage, project: loadProject(scratchFile('tributary.yml', stringify(config))) };
}

async function setUp(world) {
  const [account, domains, log] = [await startAccount(), await startDomains(structuredClone(world)), newLog()];
  return {
    account,
    domains,
    log,
    async deploy(domain, custom) {
      const template = templateOf(placeWith(domain));
      await settlementOf(placeWith(domain), custom, log).fit(template);
      account.stack = stackOf(template);
      return template;
    },
    /** With `custom: false`, as `doctor` does. */
    async check(domain, custom = {}) {
      const findings = await checkDomains(
        visitAccount({ ...placeWith(domain), deploy: custom ? { custom } : undefined }, 60_000),
      );
      return findings.map(({ status, message }) => `${status} ${message}`).join('\n');
    },
  };
}

const urlsIn = ({ Resources }) => [
  Resources.ActivateLambdaFunction.Properties.Environment.Variables.PUBLIC_URL,
  Resources.ApiLambdaFunction.Properties.Environment.Variables.DOMAIN_URL,
];

test.each([
  ['https://cdp.acme.test', 'must be a host name with no https://'],
  ['*.acme.test', 'must be a host name'],
  [`${'a'.repeat(60)}.acme.test`, 'longer than the 64'],
  [{ name: NAME, certifcate: 'x' }, 'Did you mean "certificate"?'],
  [{ name: NAME, certificate: 'abc' }, 'must be a whole ARN'],
  [[NAME, NAME.toUpperCase()], 'can lead to only one stage'],
  [[{ name: NAME, stage: 'blue' }, 'other.acme.test'], 'needs a stage'],
])('the setting %j is refused', (domain, message) => {
  expect(() => placeWith(domain)).toThrow(message);
});

test("a stage has only its own names, and the first is in its links and the console's", () => {
  const domain = [NAME, 'old.acme.test'].map((name) => ({ name, stage: 'blue' }));
  const [blue, green] = ['blue', 'green'].map((stage) => templateOf(placeWith(domain, stage)));
  expect(ofType(blue, 'ApiGatewayV2::ApiMapping')).toHaveLength(2);
  expect(urlsIn(blue)).toEqual([`https://${NAME}`, `https://${NAME}`]);
  expect(ofType(green, 'ApiGatewayV2::DomainName')).toEqual([]);
  expect(urlsIn(green)).toEqual([{ 'Fn::GetAtt': ['HttpApi', 'ApiEndpoint'] }, undefined]);
});

test('publicUrl still decides where links point', () => {
  const template = templateOf(placeWith(NAME), { publicUrl: 'https://links.acme.test' });
  expect(urlsIn(template)).toEqual(['https://links.acme.test', `https://${NAME}`]);
});

test('with the zone in the account, the stack makes the certificate and the record, and keeps them', async () => {
  const zones = [
    { id: 'ZPRIVATE', name: NAME, isPrivate: true },
    { id: 'ZSUFFIX', name: 'me.test' },
    { id: 'ZSTALE', name: 'acme.test' },
    ...IN_ROUTE_53.zones,
  ];
  const published = { ...IN_ROUTE_53.published, 'NS me.test': nameServerOf('ZSUFFIX') };
  const { deploy, check, domains } = await setUp({ zones, published });
  expect(await check(NAME)).toBe('ok Its records go in the zone Z1.');
  const template = await deploy(NAME);
  expect(ofType(template, 'CertificateManager::Certificate')).toEqual([
    { DomainName: NAME, ValidationMethod: 'DNS', DomainValidationOptions: [{ DomainName: NAME, HostedZoneId: 'Z1' }] },
  ]);
  expect(ofType(template, 'Route53::RecordSet')).toMatchObject([{ HostedZoneId: 'Z1', Name: NAME, Type: 'A' }]);
  expect(domains.certificates).toEqual([]);

  Object.assign(domains, { refused: ['route53'], taken: { [NAME]: { STAGE: 'blue' } } });
  expect(await check(NAME)).toMatch(/^ok /);
  expect(await deploy(NAME)).toEqual(template);
});

test('with DNS elsewhere, a deploy gives the record to add and stops, and goes on once it is there', async () => {
  const elsewhere = { ...IN_ROUTE_53, published: { 'NS acme.test': 'ns1.registrar.test' } };
  const { deploy, check, domains, account } = await setUp(elsewhere);
  for (const _try of [1, 2]) await expect(deploy(NAME)).rejects.toThrow(`_a1.${NAME}. CNAME _b2.acm-validations.aws.`);
  expect(domains.certificates).toHaveLength(1);

  domains.certificates[0].Status = 'ISSUED';
  const template = await deploy(NAME);
  expect([ofType(template, 'CertificateManager::Certificate'), ofType(template, 'Route53::RecordSet')]).toEqual([
    [],
    [],
  ]);
  expect(ofType(template, 'ApiGatewayV2::DomainName')).toMatchObject([
    { DomainNameConfigurations: [{ CertificateArn: certificateArn('requested-0') }] },
  ]);

  const [record, HttpApiUrl] = [`${NAME}. CNAME ${TARGET}.`, 'https://a1.execute-api.eu-south-1.amazonaws.com'];
  const printed = new Map([['endpoints', [`GET - ${HttpApiUrl}/health`]]]);
  showDomains(printed, { ...account.stack.outputs, HttpApiUrl });
  expect([...printed.values()]).toEqual([[`GET - https://${NAME}/health`], [HttpApiUrl], [record]]);

  expect(await check(NAME, false)).toMatch(new RegExp(`^failed It is not in DNS.*${record}$`));
  domains.published[`CNAME ${NAME}`] = 'old.example.test';
  expect(await check(NAME, false)).toMatch(/^warning It points at old\.example\.test/);
  domains.published[`CNAME ${NAME}`] = TARGET;
  expect(await check(NAME, false)).toBe('ok It points at the stack.');

  domains.refused = ['acm'];
  expect(await deploy(NAME)).toEqual(template);
});

test('a certificate that a CAA record forbade is asked for again, with that record too', async () => {
  const { deploy, domains } = await setUp();
  await expect(deploy(NAME)).rejects.not.toThrow('CAA');
  Object.assign(domains.certificates[0], { Status: 'FAILED', FailureReason: 'CAA_ERROR' });
  await expect(deploy(NAME)).rejects.toThrow(`${NAME}. CAA 0 issue "amazon.com"`);
  expect(domains.certificates).toHaveLength(2);
});

test('credentials that may not look are told what they need, or to give a certificate', async () => {
  const { deploy, check, log } = await setUp({ ...IN_ROUTE_53, refused: ['route53', 'acm', 'apigateway'] });
  expect(await check(NAME)).toMatch(/^warning Not checked: .*apigateway:GET.\nwarning Not checked: .*route53:/);
  await expect(deploy(NAME)).rejects.toThrow(/need acm:ListCertificates.*domain\.certificate/);
  expect(log.lines).toEqual([expect.stringContaining('taken to be kept elsewhere')]);
  const template = await deploy({ name: NAME, certificate: certificateArn('own') });
  expect(JSON.stringify(ofType(template, 'ApiGatewayV2::DomainName'))).toContain(certificateArn('own'));
});

test.each([
  [certificateArn('wild'), /^ok /],
  [certificateArn('wild', 'us-east-1'), /^failed .*is in us-east-1/],
  [certificateArn('absent'), /^failed .*not in this account/],
  [certificateArn('apex'), /^failed .*only for acme\.test/],
  [certificateArn('old'), /^failed .*is EXPIRED/],
])('the certificate %s is checked', async (certificate, verdict) => {
  const certificates = [
    ['wild', '*.acme.test', 'ISSUED'],
    ['apex', 'acme.test', 'ISSUED'],
    ['old', NAME, 'EXPIRED'],
  ].map(([id, name, Status]) => ({ CertificateArn: certificateArn(id), SubjectAlternativeNames: [name], Status }));
  const { check } = await setUp({ certificates });
  expect(await check({ name: NAME, certificate })).toMatch(verdict);
});

test('a name that another stage, another API or a record has is refused', async () => {
  const { check, deploy, domains } = await setUp({ ...IN_ROUTE_53, taken: { [NAME]: { STAGE: 'production' } } });
  await expect(deploy(NAME)).rejects.toThrow('two cannot share a name');
  expect(await check(NAME)).toMatch(/^failed The stage production has it.*stage: production/);
  domains.taken[NAME] = {};
  expect(await check(NAME)).toMatch(/^failed API Gateway has it already/);
  domains.taken = {};
  domains.zones[0].records = [
    [NAME, 'TXT'],
    [`www.${NAME}`, 'A'],
  ];
  expect(await check(NAME)).toMatch(/^ok /);
  domains.zones[0].records.push([NAME, 'CNAME']);
  expect(await check(NAME)).toMatch(/^failed The zone Z1 has a record of type CNAME/);
});

test('a name that links were sent with is dropped only when that is asked for', async () => {
  const { deploy, check } = await setUp(IN_ROUTE_53);
  const first = await deploy(NAME);
  for (const changed of [undefined, 'new.acme.test']) {
    expect(await check(changed)).toContain(`failed The stack serves it`);
    await expect(deploy(changed)).rejects.toThrow(`--param dropDomain=${NAME}`);
  }

  const both = await deploy(['new.acme.test', NAME]);
  const old = Object.entries(first.Resources).filter(([id]) => id.startsWith('Domain'));
  expect(both.Resources).toMatchObject(Object.fromEntries(old));
  expect(urlsIn(both)[0]).toBe('https://new.acme.test');

  expect(await check('new.acme.test', { dropDomain: NAME })).not.toContain('failed');
  const last = await deploy('new.acme.test', { dropDomain: NAME });
  expect(ofType(last, 'ApiGatewayV2::DomainName')).toMatchObject([{ DomainName: 'new.acme.test' }]);
});
