import dns from 'node:dns/promises';
import {
  GetHostedZoneCommand,
  ListResourceRecordSetsCommand,
  paginateListHostedZones,
  Route53Client,
} from '@aws-sdk/client-route-53';
import type { Account } from './account.ts';

/** The id of the account's public zone that the internet asks about `name`, if it has one. */
export async function findZone({ aws, promptly }: Account, name: string): Promise<string | undefined> {
  const client = new Route53Client(aws);
  const pages = await Array.fromAsync(paginateListHostedZones({ client }, {}, promptly));
  const zones = pages
    .flatMap(({ HostedZones = [] }) => HostedZones)
    .filter(({ Name, Config }) => !Config?.PrivateZone && `.${name}.`.endsWith(`.${Name}`))
    .sort((one, other) => (other.Name?.length ?? 0) - (one.Name?.length ?? 0));

  // A zone that the registrar does not point at would leave the certificate waiting for days.
  for (const { Id = '', Name = '' } of zones) {
    const id = Id.replace('/hostedzone/', '');
    const own = (await client.send(new GetHostedZoneCommand({ Id: id }), promptly)).DelegationSet?.NameServers ?? [];
    const asked = await publicRecords(Name, 'NS').catch(() => own);
    if (asked.some((server) => own.includes(server) || own.includes(`${server}.`))) return id;
  }
  return undefined;
}

/** The type of the zone's record that already gives `name` an address or another zone, if any does. */
export async function recordInTheWay(account: Account, zone: string, name: string): Promise<string | undefined> {
  const command = new ListResourceRecordSetsCommand({ HostedZoneId: zone, StartRecordName: name, MaxItems: 20 });
  const { ResourceRecordSets = [] } = await new Route53Client(account.aws).send(command, account.promptly);
  const types = ResourceRecordSets.flatMap(({ Name, Type }) => (Name === `${name}.` && Type) || []);
  const isApex = types.includes('SOA');
  return types.find((type) => ['A', 'AAAA', 'CNAME'].includes(type) || (type === 'NS' && !isApex));
}

/** A name's records, as this machine's DNS gives them. Throws only if DNS does not answer. */
export function publicRecords(name: string, type: 'NS' | 'CNAME' | 'A'): Promise<string[]> {
  const resolver = new dns.Resolver({ timeout: 1500, tries: 2 });
  resolver.setServers(dns.getServers());
  return (resolver.resolve(name, type) as Promise<string[]>).then(
    (records) => records.map((record) => record.toLowerCase()),
    (error) => (error.code === dns.NOTFOUND || error.code === dns.NODATA ? [] : Promise.reject(error)),
  );
}
