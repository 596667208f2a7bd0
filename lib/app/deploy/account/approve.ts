import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TributaryError } from '../../../core/errors.ts';
import { counted } from '../../../core/values/counted.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import type { Service } from '../../service/service.ts';
import { askedAuroraVersion, auroraVersionIn } from '../aurora-version.ts';
import { askedLimits, type Limits, limitsIn, type Template } from '../limits.ts';
import type { Deploy, DeployTarget } from './account.ts';
import { checkAccount } from './checks.ts';

/** The Serverless Framework's logger. `info` shows only with --verbose. */
export type Log = Record<'info' | 'notice' | 'warning', (text: string) => void>;

/** The options from the Serverless Framework's command line. */
export interface DeployOptions {
  function?: string;
  package?: string;
  region?: string;
}

/** Throws if the deploy would fail, and otherwise gives the limits to make the stack for. */
export async function approveDeploy(
  place: DeployTarget,
  service: Pick<Service, 'custom'>,
  options: DeployOptions,
  log: Log,
): Promise<Limits> {
  const mode = service.custom?.checks || 'stop';
  if (mode !== 'stop' && mode !== 'warn')
    throw new TributaryError('bad_checks', `--param checks is "${mode}". It must be stop or warn.`);

  const { findings, limits } = await checkAccount({ ...place, deploy: deployOf(service, options, log) });
  const blockers = findings.filter(({ status }) => status === 'failed' && (mode === 'stop' || !limits));
  for (const finding of findings) {
    if (finding.status === 'ok') log[finding.subject === 'account' ? 'notice' : 'info'](lineOf(finding));
    else if (!blockers.includes(finding)) log.warning(lineOf(finding));
  }
  if (limits && blockers.length === 0) return limits;

  const lines = [
    `Nothing was created or changed, because of ${counted(blockers.length, 'problem')}:`,
    ...blockers.map((finding) => `- ${lineOf(finding)}`),
    ...(limits ? ['If a check is mistaken, add --param checks=warn'] : []),
  ];
  throw new TributaryError('account_not_ready', lines.join('\n'));
}

export function lineOf({ subject, message }: Finding): string {
  return `${subject}: ${message}`;
}

function deployOf(
  service: Pick<Service, 'custom'>,
  { package: packageFolder, region }: DeployOptions,
  log: Log,
): Deploy {
  const given = { custom: service.custom, isRegionGiven: Boolean(region) };
  const [asked, auroraVersion] = [askedLimits(service), askedAuroraVersion(service)];
  if (!packageFolder) return { asked, auroraVersion, isPackaged: false, ...given };

  const file = join(packageFolder, 'cloudformation-template-update-stack.json');
  if (!existsSync(file))
    throw new TributaryError(
      'no_package',
      `${packageFolder} holds no package. Make one with: sls package --package DIR`,
    );
  const template: Template = JSON.parse(readFileSync(file, 'utf8'));
  const packaged = limitsIn(template);
  for (const [name, value] of Object.entries(asked))
    if (packaged[name as keyof Limits] !== value)
      log.warning(`--param ${name} does not change a package. Give it to "sls package".`);
  return {
    asked: packaged,
    auroraVersion: auroraVersionIn(template) ?? auroraVersion,
    isPackaged: true,
    ...given,
  };
}
