import type { STSClientConfig } from '@aws-sdk/client-sts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import type { Project } from '../../project/schema.ts';
import type { Service } from '../../service/service.ts';
import type { Limits } from '../limits.ts';
import { whyNot } from '../why-not.ts';

/** For all the checks, which run side by side. */
const DEADLINE_MS = 10_000;

/** What every client is made with. */
export type Aws = Pick<STSClientConfig, 'credentials' | 'requestHandler' | 'maxAttempts'> & { region: string };

/** A stage in an account and a region, which may be about to be deployed. */
export interface Account {
  aws: Aws;
  /** Pass it to every `send`, so that no check outlasts the deadline. */
  promptly: { abortSignal: AbortSignal };
  stage: string;
  stackName: string;
  /** As it is written, with its `env:` secrets. */
  project: Project;
  variables: NodeJS.ProcessEnv;
  /** Absent in `doctor`. */
  deploy?: Deploy;
}

export type DeployTarget = Omit<Account, 'promptly'>;

/** Starts the clock, and forgets what was read before. */
export function visit(place: DeployTarget, deadlineMs: number = DEADLINE_MS): Account {
  return {
    ...place,
    aws: { ...place.aws, maxAttempts: 3 },
    promptly: { abortSignal: AbortSignal.timeout(deadlineMs) },
  };
}

export interface Deploy {
  /** From `--param`, or with `--package` from the template. */
  asked: Partial<Limits>;
  auroraVersion: string;
  isPackaged: boolean;
  isRegionGiven: boolean;
  /** Where the other `--param`s are. */
  custom: Service['custom'];
}

export type Verdict = Omit<Finding, 'subject'>;

/** It only reads. `failed` stops a deploy, so it is for what is sure to go wrong. */
export type Check = (account: Account) => Promise<Finding[]>;

export const ok = (message: string): Verdict => ({ status: 'ok', message });
export const warning = (message: string): Verdict => ({ status: 'warning', message });
export const failed = (message: string): Verdict => ({ status: 'failed', message });

/** A check that throws only warns: whoever deploys need not have `rights`. One with nothing to say is left out. */
export async function attempt(
  subject: string,
  rights: string,
  check: () => Promise<Verdict | undefined>,
): Promise<Finding[]> {
  const verdict = await check().catch((error) => warning(`Not checked: ${whyNot(error, rights)}`));
  return verdict ? [{ subject, ...verdict }] : [];
}

/** For a `catch`: an error of one of these names means that there is no such thing. */
export function unless(...names: string[]): (error: Error) => undefined {
  return (error) => {
    if (!names.includes(error.name)) throw error;
  };
}

/** Asks AWS once, however many checks need the answer. */
export function shared<Answer>(read: (account: Account) => Promise<Answer>): typeof read {
  const answers = new WeakMap<Account, Promise<Answer>>();
  return (account) => {
    const answer = answers.get(account) ?? read(account);
    answers.set(account, answer);
    return answer;
  };
}
