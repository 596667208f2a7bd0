import { FreeTierClient, GetAccountPlanStateCommand } from '@aws-sdk/client-freetier';
import { paginateDescribeDBEngineVersions, RDSClient } from '@aws-sdk/client-rds';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import { auroraVersionIn, DEFAULT_AURORA_VERSION } from '../aurora-version.ts';
import { type Account, failed, ok, runCheck, unless, warning } from './account.ts';
import { deployedTemplate } from './stack.ts';

const OWN_DATABASE = 'set database.url in tributary.yml to a PostgreSQL of your own';
const UPGRADE = 'aws freetier upgrade-account-plan --account-plan-type PAID';

/** Checks for AWS's Free plan, which refuses Aurora and closes the account when it ends. */
export function checkPlan({ aws, promptly, project }: Account): Promise<Finding[]> {
  return runCheck('plan', 'freetier:GetAccountPlanState', async () => {
    // An account from before there were plans has none.
    const plan = await new FreeTierClient(aws)
      .send(new GetAccountPlanStateCommand(), promptly)
      .catch(unless('ResourceNotFoundException'));
    if (plan?.accountPlanType !== 'FREE') return ok('The account is not on the Free plan.');
    const free = 'The account is on the Free plan, which';
    return project.database
      ? warning(`${free} lacks some services, and closes the account when it ends. To keep your data, run: ${UPGRADE}`)
      : failed(`${free} refuses the stack's Aurora cluster. Either ${OWN_DATABASE}, or upgrade: ${UPGRADE}`);
  });
}

export function checkAuroraVersion(account: Account): Promise<Finding[]> {
  return runCheck('Aurora', 'rds:DescribeDBEngineVersions and cloudformation:GetTemplate', async () => {
    const { aws, project, deploy } = account;
    if (project.database) return undefined;
    const deployed = auroraVersionIn(await deployedTemplate(account));
    const wanted = deploy?.auroraVersion ?? deployed ?? DEFAULT_AURORA_VERSION;
    // A cluster goes on running a version that is no longer offered.
    if (wanted === deployed) return ok(`The stack has PostgreSQL ${wanted}.`);
    if (deployed && compare(deployed, wanted) > 0)
      return failed(
        `The stack has ${deployed}, and cannot go back to ${wanted}. Add --param auroraVersion=${deployed}`,
      );

    const offered = await offeredVersions(account);
    if (offered.includes(wanted)) return ok(`${aws.region} offers PostgreSQL ${wanted}.`);
    const lacking = `${aws.region} does not offer Aurora PostgreSQL ${wanted}.`;
    const major = `${Number.parseInt(wanted, 10)}.`;
    const newest = offered
      .filter((version) => version.startsWith(major) && /^[\d.]+$/.test(version))
      .sort(compare)
      .pop();
    const fix = newest
      ? `${deploy?.isPackaged ? 'Package again with' : 'Give every deploy'} --param auroraVersion=${newest}`
      : `Choose another region, or ${OWN_DATABASE}.`;
    return failed(`${lacking} ${fix}`);
  });
}

async function offeredVersions({ aws, promptly }: Account): Promise<string[]> {
  const client = new RDSClient(aws);
  const pages = await Array.fromAsync(
    paginateDescribeDBEngineVersions({ client }, { Engine: 'aurora-postgresql' }, promptly),
  );
  return pages.flatMap(({ DBEngineVersions = [] }) =>
    DBEngineVersions.flatMap(({ EngineVersion }) => EngineVersion ?? []),
  );
}

function compare(one: string, other: string): number {
  return one.localeCompare(other, 'en', { numeric: true });
}
