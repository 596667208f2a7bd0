import { createSocket } from 'node:dgram';
import dns from 'node:dns/promises';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { close, listen } from '../../../../lib/app/local/loopback.ts';

export const certificateArn = (id, region = 'eu-south-1') => `arn:aws:acm:${region}:123456789012:certificate/${id}`;
export const nameServerOf = (zone) => `${zone.toLowerCase()}.awsdns.test`;

/**
 * Certificate Manager, Route 53, API Gateway's domain names and the public DNS, on loopback until the test ends. A zone is
 * `{ id, name, isPrivate, records }`, its records are [name, type], and `published` maps "TYPE name" to a value.
 */
export async function startDomains(changes) {
  const world = { zones: [], certificates: [], taken: {}, published: {}, refused: [], ...changes };
  const server = createServer(async (request, response) => {
    const [, service] = /\/([\w-]+)\/aws4_request/.exec(request.headers.authorization);
    const body = await text(request);
    const [status, answer] = world.refused.includes(service)
      ? refusal(service, 403, 'AccessDeniedException')
      : SERVICES[service](world, new URL(request.url, 'http://aws'), request.headers['x-amz-target'], body);
    response.writeHead(status).end(typeof answer === 'string' ? answer : JSON.stringify(answer));
  });
  const url = await listen(server, 0);
  for (const service of ['ACM', 'ROUTE_53', 'APIGATEWAYV2']) vi.stubEnv(`AWS_ENDPOINT_URL_${service}`, url);

  const names = createSocket('udp4', (query, { port }) => names.send(answerDns(world, query), port, '127.0.0.1'));
  await once(names.bind(0, '127.0.0.1'), 'listening');
  dns.setServers([`127.0.0.1:${names.address().port}`]);
  onTestFinished(() => vi.unstubAllEnvs() && names.close() && close(server));
  return world;
}

const refusal = (service, status, type) => [
  status,
  service === 'route53' ? `<ErrorResponse><Error><Code>${type}</Code></Error></ErrorResponse>` : { __type: type },
];
const tag = (name, ...parts) => `<${name}>${parts.flat().join('')}</${name}>`;

const SERVICES = {
  apigateway({ taken }, { pathname }) {
    const tags = taken[pathname.replace('/v2/domainnames/', '')];
    return tags ? [200, { tags }] : refusal('apigateway', 404, 'NotFoundException');
  },

  route53({ zones }, { pathname, searchParams }) {
    const [, id, part] = /^\/2013-04-01\/hostedzone(?:\/(\w+))?(\/rrset)?$/.exec(pathname);
    const zone = zones.find((one) => one.id === id);
    if (id && !zone) return refusal('route53', 404, 'NoSuchHostedZone');
    if (part) {
      const records = (zone.records ?? []).filter(([name]) => name.endsWith(searchParams.get('name')));
      const sets = records.map(([name, type]) => tag('ResourceRecordSet', tag('Name', `${name}.`), tag('Type', type)));
      return [200, tag('Response', tag('ResourceRecordSets', sets))];
    }
    if (id)
      return [200, tag('Response', tag('DelegationSet', tag('NameServers', tag('NameServer', nameServerOf(id)))))];
    // One a page.
    const at = Number(searchParams.get('marker'));
    const page = zones.slice(at, at + 1).map(({ id, name, isPrivate = false }) => {
      const config = tag('Config', tag('PrivateZone', isPrivate));
      return tag('HostedZone', tag('Id', `/hostedzone/${id}`), tag('Name', `${name}.`), config);
    });
    return [200, tag('Response', tag('HostedZones', page), at + 1 < zones.length ? tag('NextMarker', at + 1) : [])];
  },

  acm({ certificates }, _url, target, body) {
    const input = JSON.parse(body);
    if (target.endsWith('.ListCertificates')) return [200, { CertificateSummaryList: certificates }];
    if (target.endsWith('.RequestCertificate')) {
      if (!/^\w{1,32}$/.test(input.IdempotencyToken)) return refusal('acm', 400, 'ValidationException');
      const { DomainName, ValidationMethod = 'EMAIL' } = input;
      const ResourceRecord = { Name: `_a1.${DomainName}.`, Type: 'CNAME', Value: '_b2.acm-validations.aws.' };
      const CertificateArn = certificateArn(`requested-${certificates.length}`);
      const state = { Status: 'PENDING_VALIDATION', Type: 'AMAZON_ISSUED' };
      certificates.push({
        CertificateArn,
        DomainName,
        ...state,
        DomainValidationOptions: [{ ValidationMethod, ResourceRecord }],
      });
      return [200, { CertificateArn }];
    }
    const Certificate = certificates.find(({ CertificateArn }) => CertificateArn === input.CertificateArn);
    return Certificate ? [200, { Certificate }] : refusal('acm', 400, 'ResourceNotFoundException');
  },
};

const DNS_TYPES = { 1: 'A', 2: 'NS', 5: 'CNAME' };

function answerDns({ published }, query) {
  const labels = [];
  let at = 12;
  for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('ascii', at + 1, at + 1 + query[at]));
  const [question, type] = [query.subarray(12, at + 5), query.readUInt16BE(at + 1)];
  const value = published[`${DNS_TYPES[type]} ${labels.join('.').toLowerCase()}`];
  const head = [query[0], query[1], 0x81, 0x80, 0, 1, 0, value ? 1 : 0, 0, 0, 0, 0];
  if (!value) return Buffer.from([...head, ...question]);
  const parts = value.split('.');
  const data = type === 1 ? parts.map(Number) : [...parts.flatMap((part) => [part.length, ...Buffer.from(part)]), 0];
  // The name is a pointer to the question's, and the record lives for no time.
  return Buffer.from([...head, ...question, 0xc0, 12, 0, type, 0, 1, 0, 0, 0, 0, 0, data.length, ...data]);
}
