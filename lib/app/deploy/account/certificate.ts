import { hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  ACMClient,
  type CertificateDetail,
  DescribeCertificateCommand,
  paginateListCertificates,
  RequestCertificateCommand,
} from '@aws-sdk/client-acm';
import { TributaryError } from '../../../core/errors.ts';
import { whyNot } from '../why-not.ts';
import { type Account, type CheckVerdict, failed, unless } from './account.ts';

const RIGHTS = 'acm:ListCertificates, acm:DescribeCertificate and acm:RequestCertificate';
/** How many times to ask for the DNS record of a new certificate, which has none for its first few seconds. */
const RECORD_TRIES = 30;

/** Why API Gateway would refuse a certificate that tributary.yml names, if it would. */
export async function faultOfCertificate(
  account: Account,
  name: string,
  arn: string,
): Promise<CheckVerdict | undefined> {
  const { aws, promptly } = account;
  const region = arn.split(':')[3];
  if (region !== aws.region) return failed(`Its certificate is in ${region}. Give one in ${aws.region}, or none.`);
  const command = new DescribeCertificateCommand({ CertificateArn: arn });
  const answer = await new ACMClient(aws).send(command, promptly).catch(unless('ResourceNotFoundException'));
  if (!answer?.Certificate) return failed('Its certificate is not in this account. Give another, or none.');
  const { Status, SubjectAlternativeNames: covered = [] } = answer.Certificate;
  if (!covered.includes(name) && !covered.includes(name.replace(/^[^.]+/, '*')))
    return failed(`Its certificate is only for ${covered.join(', ')}. Give another, or none.`);
  return Status === 'ISSUED' ? undefined : failed(`Its certificate is ${Status}. Give one that is issued, or none.`);
}

/**
 * Returns an issued certificate for a name whose DNS is kept elsewhere, or throws an error that gives the record to
 * add. The certificate is requested outside the stack, which would otherwise be locked for as long as that record is
 * missing.
 */
export async function obtainCertificate({ aws }: Account, name: string, current?: string): Promise<string> {
  const acm = new ACMClient(aws);
  let certificate: CertificateDetail;
  let earlier: CertificateDetail[];
  try {
    earlier = await certificatesFor(acm, name);
    const issued = earlier.filter(({ Status }) => Status === 'ISSUED');
    const usable = issued.find(({ CertificateArn }) => CertificateArn === current) ?? issued[0];
    const pending = earlier.find(({ Status }) => Status === 'PENDING_VALIDATION');
    certificate = usable ?? (await withRecord(acm, pending?.CertificateArn ?? (await request(acm, name, earlier))));
  } catch (error) {
    if (current) return current;
    const fix = 'Or give the ARN of one that you have, as domain.certificate in tributary.yml.';
    throw new TributaryError('no_certificate', `${name} could not get a certificate: ${whyNot(error, RIGHTS)} ${fix}`);
  }
  if (certificate.Status === 'ISSUED' && certificate.CertificateArn) return certificate.CertificateArn;

  const record = recordOf(certificate);
  const isForbidden = [certificate, ...earlier].some(({ FailureReason }) => FailureReason === 'CAA_ERROR');
  const lines = [
    `${name} needs a certificate, and the stack was not changed. Add this where its DNS is kept, and leave it there:`,
    `  ${record ? `${record.Name} CNAME ${record.Value}` : `the CNAME that ${certificate.CertificateArn} shows`}`,
    ...(isForbidden
      ? ['A CAA record has forbidden an earlier one, so add this too:', `  ${name}. CAA 0 issue "amazon.com"`]
      : []),
    'Then deploy again. The certificate is usually issued within half an hour of the record.',
  ];
  throw new TributaryError('certificate_pending', lines.join('\n'));
}

/** The name's certificates that renew themselves: those issued by Amazon and validated by DNS. */
async function certificatesFor(client: ACMClient, name: string): Promise<CertificateDetail[]> {
  const pages = await Array.fromAsync(paginateListCertificates({ client }, {}));
  const listed = pages.flatMap(({ CertificateSummaryList = [] }) => CertificateSummaryList);
  const own = listed.filter(({ DomainName }) => DomainName === name);
  const details = await Array.fromAsync(own, ({ CertificateArn }) => describe(client, CertificateArn));
  return details.filter(
    ({ Type, DomainValidationOptions }) =>
      Type === 'AMAZON_ISSUED' && DomainValidationOptions?.[0]?.ValidationMethod === 'DNS',
  );
}

async function request(acm: ACMClient, DomainName: string, earlier: CertificateDetail[]): Promise<string | undefined> {
  // ACM's list lags, so a second deploy may request again, and the token makes that harmless. Once a failed certificate
  // is listed the token differs, and a new certificate is made.
  const IdempotencyToken = hash('md5', `${DomainName} ${earlier.length}`);
  const command = new RequestCertificateCommand({ DomainName, ValidationMethod: 'DNS', IdempotencyToken });
  return (await acm.send(command)).CertificateArn;
}

async function withRecord(acm: ACMClient, CertificateArn: string | undefined): Promise<CertificateDetail> {
  for (let tries = 0; tries < RECORD_TRIES; tries++) {
    const certificate = await describe(acm, CertificateArn).catch(unless('ResourceNotFoundException'));
    if (certificate && recordOf(certificate)) return certificate;
    await sleep(1000);
  }
  return { CertificateArn };
}

async function describe(acm: ACMClient, CertificateArn: string | undefined): Promise<CertificateDetail> {
  return (await acm.send(new DescribeCertificateCommand({ CertificateArn }))).Certificate ?? {};
}

function recordOf({ DomainValidationOptions }: CertificateDetail): { Name?: string; Value?: string } | undefined {
  return DomainValidationOptions?.[0]?.ResourceRecord;
}
