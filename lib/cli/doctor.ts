import type { Command } from 'commander';
import { type ReadSecret, readSecret } from '../aws/secrets.ts';
import { deployedProject } from '../deploy/secrets.ts';
import { describeError, TributaryError } from '../errors.ts';
import type { Project } from '../project/schema.ts';
import { secretsIn } from '../project/secret-uses.ts';
import { examine, type Finding } from '../upkeep/checkup.ts';
import { projectOf } from './client.ts';
import { counted, table } from './print.ts';
import { type Call, stackCommand } from './stack-commands.ts';

export function addDoctor(program: Command): void {
  stackCommand(
    program
      .command('doctor')
      .description("check a stage's secrets, database and queues")
      .option('--stage <name>', 'of a deployed stack, whose secrets are then read with your AWS credentials')
      .option('--region <name>', 'of that stack (default: that of your AWS settings)'),
    async (call) => {
      const findings = [...(await checkSecrets(call)), ...(await askStack(call))];
      if (findings.some(({ status }) => status === 'failed')) process.exitCode = 1;
      return { findings };
    },
    ({ findings }) => findingsText(findings),
  );
}

/** From here and not from the stack, in which no function may read them all. */
async function checkSecrets({ target, options: { stage, region } }: Call): Promise<Finding[]> {
  const { local } = target;
  if (local) return checkEach(await projectOf(target), (reference) => readSecret(reference, local.environment));
  if (!stage) throw new TributaryError('no_stage', `Name the stage that ${target.url} belongs to, with --stage.`);
  if (region) process.env.AWS_REGION = region;
  return checkEach(deployedProject(await projectOf(target), stage), readSecret);
}

async function checkEach(project: Project, read: ReadSecret): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const reference of new Set(secretsIn(project).map((use) => use.reference))) {
    const found = await examine(reference, async () => {
      const value = await read(reference);
      // A key in PEM or JSON may well end its last line.
      return value === value.trim() || value.trim().includes('\n')
        ? { status: 'ok', message: 'It is set.' }
        : { status: 'warning', message: 'It starts or ends with a space or a line break, which counts. Set it again.' };
    });
    findings.push(...found);
  }
  return findings;
}

function askStack({ api }: Call): Promise<Finding[]> {
  return api<{ findings: Finding[] }>('GET', '/checkup').then(
    ({ findings }) => findings,
    (error) => [{ subject: 'api', status: 'failed', message: describeError(error) }],
  );
}

function findingsText(findings: Finding[]): string {
  const having = (wanted: Finding['status']): number => findings.filter(({ status }) => status === wanted).length;
  const rows = findings.map(({ subject, status, message }) => [status, subject, message]);
  return `${table(['status', 'of', 'finding'], rows)}\n${counted(having('failed'), 'failure')}, ${counted(having('warning'), 'warning')}.`;
}
