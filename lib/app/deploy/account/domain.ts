import { ApiGatewayV2Client, GetDomainNameCommand } from '@aws-sdk/client-apigatewayv2';
import { TributaryError } from '../../../core/errors.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import { type Domain, domainsOf } from '../../project/domain.ts';
import type { Service } from '../../service/service.ts';
import { domainsIn, type ServedDomain, serveDomain } from '../domain.ts';
import type { Template } from '../limits.ts';
import { whyNot } from '../why-not.ts';
import { type Account, type CheckVerdict, failed, ok, runCheck, unless, warning } from './account.ts';
import type { Log } from './approve.ts';
import { faultOfCertificate, obtainCertificate } from './certificate.ts';
import { findZone, publicRecords, recordInTheWay } from './dns.ts';
import { stackOutputs } from './outputs.ts';

const ZONE_RIGHTS = 'route53:ListHostedZones, route53:GetHostedZone and route53:ListResourceRecordSets';

export async function checkDomains(account: Account): Promise<Finding[]> {
  const wanted = domainsOf(account.project, account.stage);
  // If the stack cannot be read, `checkStack` reports why.
  const served = await stackOutputs(account).then(domainsIn, () => undefined);
  if (!served) return [];
  const findings = wanted.map(async (domain) => {
    const { name, certificate } = domain;
    const live = served.find((one) => one.name === name);
    const found = await Promise.all([
      runCheck(name, 'acm:DescribeCertificate', async () =>
        certificate ? faultOfCertificate(account, name, certificate) : undefined,
      ),
      runCheck(name, 'apigateway:GET', async () => (live ? undefined : clashOf(account, domain))),
      runCheck(name, ZONE_RIGHTS, () => (live ? judgeServed(account, live) : judgeNew(account, name))),
    ]);
    const problems = found.flat().filter(({ status }) => status !== 'ok');
    return problems.length > 0 ? problems : found.flat();
  });
  const dropped = droppedUnasked(served, wanted, account.deploy?.custom).map((name) => ({
    subject: name,
    ...(account.deploy ? failed : warning)(whyKeep(name)),
  }));
  return [...(await Promise.all(findings)).flat(), ...dropped];
}

/** Finds whether a name is taken, since API Gateway lets only one stack in a region have it. */
async function clashOf({ aws, promptly, stage }: Account, { name }: Domain): Promise<CheckVerdict | undefined> {
  const command = new GetDomainNameCommand({ DomainName: name });
  const taken = await new ApiGatewayV2Client(aws).send(command, promptly).catch(unless('NotFoundException'));
  if (!taken) return undefined;
  // The framework tags a stack with its stage, and CloudFormation passes that on.
  const owner = taken.Tags?.STAGE;
  if (owner && owner !== stage) {
    const fix = `Say whose it is in tributary.yml: domain: [{ name: ${name}, stage: ${owner} }]`;
    return failed(`The stage ${owner} has it, and two cannot share a name. ${fix}`);
  }
  const remove = `aws apigatewayv2 delete-domain-name --domain-name ${name} --region ${aws.region}`;
  const fix = `Choose another name, or give this one a stage in tributary.yml. If nothing needs it any more, run: ${remove}`;
  return failed(`API Gateway has it already, outside this stack. ${fix}`);
}

async function judgeNew(account: Account, name: string): Promise<CheckVerdict> {
  const zone = await findZone(account, name);
  const type = zone && (await recordInTheWay(account, zone, name));
  if (type) {
    const fix =
      'Choose another name, give this one a stage in tributary.yml, or delete the record if it is not needed.';
    return failed(`The zone ${zone} has a record of type ${type} for it, perhaps another stage's. ${fix}`);
  }
  if (!account.deploy) return warning('The stack does not serve it yet. Deploy.');
  return ok(zone ? `Its records go in the zone ${zone}.` : 'Its DNS is not in this account, so you add its records.');
}

async function judgeServed({ deploy }: Account, { name, zone, target }: ServedDomain): Promise<CheckVerdict> {
  if (zone) return ok(`The stack keeps its records in the zone ${zone}.`);
  const found = await Promise.all([publicRecords(name, 'CNAME'), publicRecords(name, 'A')]).catch(() => undefined);
  if (!found) return warning('Not checked: DNS did not answer.');
  const [[alias], addresses] = found;
  const fix = `Where its DNS is kept, set: ${name}. CNAME ${target}.`;
  if (alias) return alias === target ? ok('It points at the stack.') : warning(`It points at ${alias}. ${fix}`);
  if (addresses.length > 0)
    return ok(`It has an address and no CNAME, as behind a proxy, which must lead to ${target}.`);
  return (deploy ? warning : failed)(`It is not in DNS, so links and webhooks that use it fail. ${fix}`);
}

function droppedUnasked(served: ServedDomain[], wanted: Domain[], custom: Service['custom']): string[] {
  const accounted = [...wanted.map(({ name }) => name), ...(custom?.dropDomain ?? '').toLowerCase().split(',')];
  return served.map(({ name }) => name).filter((name) => !accounted.includes(name));
}

function whyKeep(name: string): string {
  return (
    'The stack serves it, and tributary.yml no longer has it. Senders and unsubscribe links that use it would fail. ' +
    `Keep it under domain, after any new name, or deploy once with --param dropDomain=${name}`
  );
}

/** Gives each name in the template its zone and its certificate, which cannot be known offline. */
export async function settleDomains(
  account: Account,
  template: Template,
  custom: Service['custom'],
  log: Log,
): Promise<void> {
  const served = domainsIn(await stackOutputs(account));
  const values = Object.entries(template.Outputs ?? {}).map(([key, { Value }]) => [key, Value]);
  const wanted = domainsIn(Object.fromEntries(values));
  const [dropped] = droppedUnasked(served, wanted, custom);
  if (dropped) throw new TributaryError('domain_in_use', `${dropped}: ${whyKeep(dropped)}`);

  const waits: string[] = [];
  for (const { name, certificate: given } of wanted) {
    const live = served.find((one) => one.name === name);
    const clash = live ? undefined : await clashOf(account, { name }).catch(() => undefined);
    if (clash) throw new TributaryError('domain_taken', `${name}: ${clash.message}`);
    // A served name keeps the zone that it was first given, so that no failed look-up can later take its records out of
    // the stack.
    const zone = live ? live.zone : await findZone(account, name).catch((error) => noZone(name, error, log));
    try {
      const certificate = given ?? (zone ? undefined : await obtainCertificate(account, name, live?.certificate));
      serveDomain(template, { name, zone, certificate });
      if (!live && !certificate) log.notice(`${name} gets a certificate through Route 53, which takes some minutes.`);
    } catch (error) {
      if (!(error instanceof TributaryError)) throw error;
      waits.push(error.message);
    }
  }
  if (waits.length > 0) throw new TributaryError('no_certificate', waits.join('\n'));
}

function noZone(name: string, error: unknown, log: Log): undefined {
  log.warning(
    `${name}: Its DNS is taken to be kept elsewhere, as Route 53 was not read: ${whyNot(error, ZONE_RIGHTS)}`,
  );
}

/** Changes what a deploy and `sls info` print, given by section, to use the stack's domain. */
export function showDomains(sections: Map<string, string | string[]>, outputs: Record<string, string>): void {
  const { PublicUrl, HttpApiUrl } = outputs;
  if (!PublicUrl || !HttpApiUrl) return;
  const endpoints = [sections.get('endpoints') ?? []].flat();
  sections.set(
    'endpoints',
    endpoints.map((line) => line.replace(HttpApiUrl, PublicUrl)),
  );
  const served = domainsIn(outputs);
  sections.set('also at', [
    ...served.map(({ name }) => `https://${name}`).filter((url) => url !== PublicUrl),
    HttpApiUrl,
  ]);
  const records = served.flatMap(({ name, zone, target }) => (zone ? [] : `${name}. CNAME ${target}.`));
  if (records.length > 0) sections.set('your DNS must have', records);
}
