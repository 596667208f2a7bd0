import { GetAccountCommand, GetEmailIdentityCommand, SESv2Client } from '@aws-sdk/client-sesv2';
import { identitiesOf, parseMailbox } from '../../../activation/destinations/ses/address.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import { type Account, ok, runCheck, unless, warning } from './account.ts';

/** Checks SES and the senders. Problems are only warnings, since the rest of the stack works without email. */
export async function checkEmail({ aws, promptly, project }: Account): Promise<Finding[]> {
  const senders = Object.values(project.tenants)
    .flatMap(({ destinations }) => Object.values(destinations))
    .flatMap((destination) => (destination.type === 'ses' && parseMailbox(destination.from)?.address) || []);
  if (senders.length === 0) return [];

  const { region } = aws;
  const ses = new SESv2Client(aws);
  const findings = await runCheck('SES', 'ses:GetAccount', async () => {
    const { SendingEnabled, ProductionAccessEnabled } = await ses.send(new GetAccountCommand(), promptly);
    if (!SendingEnabled) return warning(`Sending is turned off in ${region}. See why in the SES console.`);
    if (ProductionAccessEnabled) return ok(`The account is out of the sandbox in ${region}.`);
    const sandbox = `The account is in the sandbox in ${region}, so email reaches only addresses that you have verified.`;
    return warning(`${sandbox} Request production access in the SES console before you send to a segment.`);
  });

  // One sender at a time, since SES allows one such call a second.
  for (const sender of new Set(senders)) {
    const found = await runCheck(`SES sender ${sender}`, 'ses:GetEmailIdentity', async () => {
      for (const EmailIdentity of identitiesOf(sender)) {
        const command = new GetEmailIdentityCommand({ EmailIdentity });
        const identity = await ses.send(command, promptly).catch(unless('NotFoundException'));
        if (identity?.VerifiedForSendingStatus) return ok(`${EmailIdentity} is verified.`);
      }
      const verify = `aws sesv2 create-email-identity --email-identity ${sender} --region ${region}`;
      return warning(`Neither it nor its domain is verified in ${region}, so nothing can be sent. Run: ${verify}`);
    });
    findings.push(...found);
  }
  return findings;
}
