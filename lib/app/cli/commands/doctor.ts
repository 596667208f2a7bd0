import { STSClient } from '@aws-sdk/client-sts';
import type { Command } from 'commander';
import { describeError, TributaryError } from '../../../core/errors.ts';
import { examine, type Finding } from '../../../operations/upkeep/checkup.ts';
import { readSecret } from '../../../platform/aws/secrets.ts';
import { chooseTenant, clientOf, findTarget, projectOf, type Target } from '../../client/target.ts';
import { checkAccount } from '../../deploy/account/checks.ts';
import { judgeSecret, referencesIn } from '../../deploy/secrets.ts';
import { configFile, loadProject } from '../../project/load.ts';
import { counted, table } from '../print.ts';

interface Options {
  stage?: string;
  region?: string;
  awsProfile?: string;
  tenant?: string;
  json?: boolean;
}

/** API Gateway gives up after 30 seconds. */
const STACK_TIMEOUT_MS = 35_000;

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description("check a stage's account, secrets, database and queues")
    .option('--stage <name>', 'on AWS, deployed or not; its account and secrets are read with your AWS credentials')
    .option('--region <name>', 'of that stage (default: that of your AWS settings)')
    .option('--aws-profile <name>', 'whose credentials to use')
    .option('--tenant <name>', 'needed when there are several')
    .option('--json', 'print the answer as JSON')
    .action(async (options: Options) => {
      const findings = await diagnose(options);
      if (findings.some(({ status }) => status === 'failed')) process.exitCode = 1;
      console.log(options.json ? JSON.stringify({ findings }, null, 2) : findingsText(findings));
    });
}

async function diagnose(options: Options): Promise<Finding[]> {
  const { stage, tenant } = options;
  // A local stack that happens to be running is not the stage that was named.
  if (stage && !process.env.TRIBUTARY_URL) {
    const message = 'The database and queues were not checked. Once deployed, set TRIBUTARY_URL and TRIBUTARY_TOKEN.';
    return [...(await checkStage(stage, options)), { subject: 'api', status: 'warning', message }];
  }
  const target = await findTarget();
  if (target.local)
    return [...(await checkLocalSecrets(target)), ...(await askStack(target, await chooseTenant(target, tenant)))];
  if (!stage) throw new TributaryError('no_stage', `Name the stage that ${target.url} belongs to, with --stage.`);
  return [...(await checkStage(stage, options)), ...(await askStack(target, tenant))];
}

/**
 * Checks the account with the user's own credentials, since no function in the stack may read the account or all the
 * secrets.
 */
async function checkStage(stage: string, { region, awsProfile }: Options): Promise<Finding[]> {
  const project = loadProject(configFile());
  if (awsProfile) {
    process.env.AWS_PROFILE = awsProfile;
    // Given both a profile and keys, the SDK warns that it may one day prefer the keys.
    delete process.env.AWS_ACCESS_KEY_ID;
  }
  // A deploy with no region goes to us-east-1.
  const aws = { region: region ?? (await new STSClient().config.region().catch(() => 'us-east-1')) };
  const place = { aws, stage, stackName: `tributary-${stage}`, project, variables: process.env };
  return (await checkAccount(place)).findings;
}

async function checkLocalSecrets(target: Target): Promise<Finding[]> {
  const findings = await Array.fromAsync(referencesIn(await projectOf(target)), (reference) =>
    examine(reference, async () => judgeSecret(await readSecret(reference, target.local?.environment))),
  );
  return findings.flat();
}

async function askStack(target: Target, named: string | undefined): Promise<Finding[]> {
  const signal = AbortSignal.timeout(STACK_TIMEOUT_MS);
  try {
    const tenant = await chooseTenant(target, named);
    return (await clientOf(target, tenant)('GET /checkup', { signal })).findings;
  } catch (error) {
    const message = signal.aborted ? `${target.url} does not answer. Check TRIBUTARY_URL.` : describeError(error);
    return [{ subject: 'api', status: 'failed', message }];
  }
}

function findingsText(findings: Finding[]): string {
  const having = (wanted: Finding['status']): number => findings.filter(({ status }) => status === wanted).length;
  const rows = findings.map(({ subject, status, message }) => [status, subject, message]);
  return `${table(['status', 'of', 'finding'], rows)}\n${counted(having('failed'), 'failure')}, ${counted(having('warning'), 'warning')}.`;
}
