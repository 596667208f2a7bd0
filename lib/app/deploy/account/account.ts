import type { STSClientConfig } from '@aws-sdk/client-sts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import type { Project } from '../../project/schema.ts';
import type { Service } from '../../service/service.ts';
import type { Limits } from '../limits.ts';
import { whyNot } from '../why-not.ts';

/** The time allowed for all the checks, which run side by side. */
const DEADLINE_MS = 10_000;

/** What every client is made with. */
export type Aws = Pick<STSClientConfig, 'credentials' | 'requestHandler' | 'maxAttempts'> & { region: string };

/** A stage in an account and a region, which may be about to be deployed. */
export interface Account {
  aws: Aws;
  /** Options to pass to every `send`, so that no check outlasts the deadline. */
  promptly: { abortSignal: AbortSignal };
  stage: string;
  stackName: string;
  /** The configuration as it is written, with its `env:` secrets. */
  project: Project;
  variables: NodeJS.ProcessEnv;
  /** The deploy that is being checked. Absent when `doctor` runs the checks. */
  deploy?: Deploy;
}

export type DeployTarget = Omit<Account, 'promptly'>;

/** Begins a look at the account, with a fresh deadline and none of the answers that `oncePerVisit` has cached. */
export function visitAccount(place: DeployTarget, deadlineMs: number = DEADLINE_MS): Account {
  return {
    ...place,
    aws: { ...place.aws, maxAttempts: 3 },
    promptly: { abortSignal: AbortSignal.timeout(deadlineMs) },
  };
}

export interface Deploy {
  /** The limits that were asked for: by `--param`, or with `--package` by the package's template. */
  asked: Partial<Limits>;
  auroraVersion: string;
  isPackaged: boolean;
  isRegionGiven: boolean;
  /** The `custom` section of serverless.yml, which holds the other `--param`s. */
  custom: Service['custom'];
}

export type CheckVerdict = Omit<Finding, 'subject'>;

/** A check only reads the account. A `failed` finding stops a deploy, so it is only for what is sure to go wrong. */
export type AccountCheck = (account: Account) => Promise<Finding[]>;

export const ok = (message: string): CheckVerdict => ({ status: 'ok', message });
export const warning = (message: string): CheckVerdict => ({ status: 'warning', message });
export const failed = (message: string): CheckVerdict => ({ status: 'failed', message });

/**
 * Runs one check. An error is only a warning, since whoever deploys need not have `rights`. A check with nothing to say
 * gives no finding.
 */
export async function runCheck(
  subject: string,
  rights: string,
  check: () => Promise<CheckVerdict | undefined>,
): Promise<Finding[]> {
  const verdict = await check().catch((error) => warning(`Not checked: ${whyNot(error, rights)}`));
  return verdict ? [{ subject, ...verdict }] : [];
}

/** A `catch` handler that turns errors of these names, which mean "no such thing", into undefined. */
export function unless(...names: string[]): (error: Error) => undefined {
  return (error) => {
    if (!names.includes(error.name)) throw error;
  };
}

/** Asks AWS once, however many checks need the answer. */
export function oncePerVisit<Answer>(read: (account: Account) => Promise<Answer>): typeof read {
  const answers = new WeakMap<Account, Promise<Answer>>();
  return (account) => {
    const answer = answers.get(account) ?? read(account);
    answers.set(account, answer);
    return answer;
  };
}
