import type { Template } from './limits.ts';
import { copyFor, fillTemplate } from './template.ts';

/**
 * A domain name as a template or a stack has it. Every field is also an output, so that a later deploy can read it
 * back.
 */
export interface ServedDomain {
  name: string;
  /** The certificate's ARN. Absent if the stack makes its own certificate. */
  certificate?: string;
  /** The Route 53 zone in which the stack keeps the records. Absent if DNS is kept elsewhere. */
  zone?: string;
  /** What the name must point at. Only a deployed stack knows it. */
  target?: string;
}

/** Adds the name's resources and outputs, in place of any that the template has for it. */
export function serveDomain(template: Template, { name, certificate, zone }: ServedDomain): void {
  const piece = fillTemplate('domain.yml', {
    Host: name,
    Zone: zone,
    Validation: zone && [{ DomainName: name, HostedZoneId: zone }],
    CertificateArn: certificate ?? { Ref: 'Certificate' },
  });
  const { Resources } = copyFor('Domain', name, piece);
  const id = Object.keys(Resources)[0]?.replace(/Certificate$/, '');
  template.Resources = Object.assign(template.Resources ?? {}, Resources);
  if (certificate) delete template.Resources[`${id}Certificate`];
  if (!zone) delete template.Resources[`${id}Record`];

  template.Outputs = {
    ...template.Outputs,
    [`${id}Name`]: { Value: name },
    [`${id}Target`]: { Value: { 'Fn::GetAtt': [`${id}Endpoint`, 'RegionalDomainName'] } },
    ...(certificate && { [`${id}CertificateArn`]: { Value: certificate } }),
    ...(zone && { [`${id}Zone`]: { Value: zone } }),
  };
}

/** Reads the domains from the outputs of a template or a stack, given by key. */
export function domainsIn(outputs: Record<string, unknown>): ServedDomain[] {
  return Object.keys(outputs).flatMap((key) => {
    const id = /^(Domain[0-9a-f]{10})Name$/.exec(key)?.[1];
    if (!id) return [];
    const [name = '', certificate, zone, target] = ['Name', 'CertificateArn', 'Zone', 'Target']
      .map((part) => outputs[id + part])
      .map((value) => (typeof value === 'string' ? value : undefined));
    return { name, certificate, zone, target };
  });
}

/** Serves all the names. Returns the address of the first, which is also the output `PublicUrl`. */
export function serveDomains(template: Template, domains: ServedDomain[]): string | undefined {
  for (const domain of domains) serveDomain(template, domain);
  const url = domains[0] && `https://${domains[0].name}`;
  if (url) template.Outputs = { ...template.Outputs, PublicUrl: { Value: url } };
  return url;
}
