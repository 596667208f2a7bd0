import { DescribeSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { subscribers } from '../../../intake/capture/claims.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import { fetchSecret, parseSecretReference } from '../../../platform/aws/secrets.ts';
import type { Project } from '../../project/schema.ts';
import { judgeSecret, LARGEST_PARAMETER_BYTES, parameterName, referencesIn } from '../secrets.ts';
import { type Account, type CheckVerdict, failed, ok, runCheck, unless } from './account.ts';
import { deployedTemplate } from './stack.ts';

/** SSM allows 40 reads a second, which the running functions share. */
const AT_ONCE = 8;

/** InvalidRequestException is for a secret that is about to be deleted. */
const ABSENT = ['ParameterNotFound', 'ResourceNotFoundException', 'InvalidRequestException'];

const RIGHTS = { env: '', ssm: 'ssm:GetParameter', secretsmanager: 'secretsmanager:GetSecretValue' };

export async function checkSecrets(account: Account): Promise<Finding[]> {
  const { project, stage, deploy } = account;
  // Until a deploy has copied them, the `env:` secrets that count are those of this shell.
  const areCopied = !deploy && (await deployedTemplate(account).then(Boolean, () => true));
  const checks = [
    ...referencesIn(project).map((reference) => () => {
      const { store, name } = parseSecretReference(reference);
      return checkSecret(account, store === 'env' && areCopied ? `ssm:${parameterName(stage, name)}` : reference);
    }),
    ...streamSecrets(project).map((arn) => () => checkStreamSecret(account, arn)),
  ];
  const findings: Finding[] = [];
  while (checks.length > 0) findings.push(...(await Promise.all(checks.splice(0, AT_ONCE).map((run) => run()))).flat());
  return findings;
}

function checkSecret({ aws, promptly, variables, stage }: Account, reference: string): Promise<Finding[]> {
  const { store, name } = parseSecretReference(reference);
  return runCheck(reference, RIGHTS[store], async () => {
    if (store === 'env') return judgeVariable(name, variables[name]);
    const value = await fetchSecret(reference, variables, promptly.abortSignal, aws).catch(unless(...ABSENT));
    if (value) return judgeSecret(value);
    const fix = name.startsWith(parameterName(stage, ''))
      ? 'Deploy, which copies it there.'
      : 'Create it there, or change the reference in tributary.yml.';
    return failed(`The secret ${reference} cannot be read. ${aws.region} has no text under that name. ${fix}`);
  });
}

function judgeVariable(name: string, value: string | undefined): CheckVerdict {
  if (!value) return failed(`The variable ${name} is not set. Export it, or put it in .env`);
  return Buffer.byteLength(value) > LARGEST_PARAMETER_BYTES
    ? failed('It is over the 8 KB that SSM can hold. Put it in Secrets Manager, and write secretsmanager:NAME')
    : judgeSecret(value);
}

/** The secrets that AWS itself reads, for a trigger or a DMS task. */
function streamSecrets(project: Project): string[] {
  const ofTasks = Object.values(project.tenants)
    .flatMap(({ sources }) => Object.values(sources))
    .flatMap((source) => (source.type === 'dms' && source.task ? source.task.database_secret : []));
  return [
    ...new Set([...subscribers(project).flatMap(({ settings }) => settings.kafka?.scram_secret ?? []), ...ofTasks]),
  ];
}

function checkStreamSecret({ aws, promptly }: Account, arn: string): Promise<Finding[]> {
  return runCheck(arn, 'secretsmanager:DescribeSecret', async () => {
    const secret = await new SecretsManagerClient({ ...aws, region: arn.split(':')[3] })
      .send(new DescribeSecretCommand({ SecretId: arn }), promptly)
      .catch(unless(...ABSENT));
    return secret && !secret.DeletedDate
      ? ok('It exists.')
      : failed('There is no such secret. Check its ARN in tributary.yml, with the six characters at its end.');
  });
}
