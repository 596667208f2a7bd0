import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { describeError } from '../../../core/errors.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import type { Limits } from '../limits.ts';
import { type Account, type AccountCheck, type DeployTarget, failed, ok, runCheck, visitAccount } from './account.ts';
import { checkCluster } from './cluster.ts';
import { checkAuroraVersion, checkPlan } from './database.ts';
import { checkDomains } from './domain.ts';
import { checkEmail } from './email.ts';
import { checkApiQuotas, checkConcurrency, checkMemory, limitsFor } from './quotas.ts';
import { checkRoles } from './roles.ts';
import { checkSecrets } from './secrets.ts';
import { checkStack } from './stack.ts';
import { checkSubscribers } from './subscribers.ts';

/** What a deploy checks first, and `doctor` later, in the order of their findings. */
const CHECKS: AccountCheck[] = [
  checkStack,
  checkPlan,
  checkAuroraVersion,
  checkCluster,
  checkConcurrency,
  checkMemory,
  checkApiQuotas,
  checkRoles,
  checkSecrets,
  checkEmail,
  checkDomains,
  checkSubscribers,
];

const SIGN_IN = 'Sign in, as with "aws login" or "aws sso login", or name a profile with --aws-profile.';

/** Runs every check on the account, and changes nothing. `limits` is absent if the credentials do not work. */
export async function checkAccount(
  place: DeployTarget,
  deadlineMs?: number,
): Promise<{ findings: Finding[]; limits?: Limits }> {
  let credentials: Account['aws']['credentials'];
  try {
    // Get the credentials before the deadline starts, since that may wait for someone to type a code.
    credentials = await new STSClient(place.aws).config.credentials();
  } catch (error) {
    const message = `No AWS credentials can be used. ${SIGN_IN} (${describeError(error)})`;
    return { findings: [{ subject: 'account', ...failed(message) }] };
  }

  const account = visitAccount({ ...place, aws: { ...place.aws, credentials } }, deadlineMs);
  const [identity, ...others] = await Promise.all([checkIdentity(account), ...CHECKS.map((check) => check(account))]);
  if (identity[0]?.status === 'failed') return { findings: identity };
  return { findings: [...identity, ...others.flat()], limits: await limitsFor(account) };
}

function checkIdentity({ aws, promptly }: Account): Promise<Finding[]> {
  return runCheck('account', 'sts:GetCallerIdentity', async () => {
    try {
      const identity = await new STSClient(aws).send(new GetCallerIdentityCommand(), promptly);
      return ok(`${identity.Account} in ${aws.region}, as ${identity.Arn}.`);
    } catch (error) {
      const { name } = error as Error;
      if (name.startsWith('ExpiredToken')) return failed(`Your AWS credentials have expired. ${SIGN_IN}`);
      if (name !== 'InvalidClientTokenId' && name !== 'SignatureDoesNotMatch') throw error;
      const region = `If they work in other regions, enable ${aws.region} for the account.`;
      return failed(`AWS does not accept your credentials (${name}). ${SIGN_IN} ${region}`);
    }
  });
}
