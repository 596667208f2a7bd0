import { GetAccountSettingsCommand, LambdaClient } from '@aws-sdk/client-lambda';
import {
  GetAWSDefaultServiceQuotaCommand,
  GetServiceQuotaCommand,
  ServiceQuotasClient,
} from '@aws-sdk/client-service-quotas';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import { AMPLE } from '../../service/concurrency.ts';
import { type Limits, limitsIn, SAFE_LIMITS } from '../limits.ts';
import { whyNot } from '../why-not.ts';
import { type Account, type CheckVerdict, failed, ok, oncePerVisit, runCheck, warning } from './account.ts';
import { deployedTemplate } from './stack.ts';

type Rates = Omit<Limits, 'concurrency'>;

const QUOTA_CODES = { concurrency: 'L-B99A9384', requestsPerSecond: 'L-8A5B8E43', requestBurst: 'L-CDF5615A' };

/** The API's rates, where the account allows as much. */
const USUAL_RATES: Rates = { requestsPerSecond: 1000, requestBurst: 2000 };
const RATES = Object.keys(USUAL_RATES) as (keyof Rates)[];

/** An account with a lower concurrency quota than this is taken to be new. An established account has 1,000. */
const LOW_CONCURRENCY = 100;

const readConcurrency = oncePerVisit(async ({ aws, promptly }) => {
  const { AccountLimit } = await new LambdaClient(aws).send(new GetAccountSettingsCommand(), promptly);
  const quota = numberFrom(AccountLimit?.ConcurrentExecutions);
  // What other functions have reserved is of no use to ours.
  return { quota, free: Math.max(1, AccountLimit?.UnreservedConcurrentExecutions ?? quota) };
});

const readRates = oncePerVisit(async ({ aws, promptly }): Promise<Rates> => {
  const client = new ServiceQuotasClient(aws);
  const read = async (name: keyof Rates): Promise<number> => {
    const quota = { ServiceCode: 'apigateway', QuotaCode: QUOTA_CODES[name] };
    const { Quota } = await client.send(new GetServiceQuotaCommand(quota), promptly).catch((error) => {
      // An account has no value of its own for some quotas.
      if (error.name !== 'NoSuchResourceException') throw error;
      return client.send(new GetAWSDefaultServiceQuotaCommand(quota), promptly);
    });
    return numberFrom(Quota?.Value);
  };
  const [requestsPerSecond, requestBurst] = await Promise.all([read('requestsPerSecond'), read('requestBurst')]);
  return { requestsPerSecond, requestBurst };
});

function numberFrom(quota: number | undefined): number {
  if (quota === undefined) throw new TypeError('The answer has no quota.');
  return quota;
}

/**
 * The limits that were asked for, or else what the account allows. If the concurrency quota cannot be read, a running
 * stack keeps the limit that it has.
 */
export async function limitsFor(account: Account): Promise<Limits> {
  const [concurrency, rates, deployed] = await Promise.all([
    readConcurrency(account).catch(() => undefined),
    readRates(account).catch(() => undefined),
    deployedLimits(account),
  ]);
  const rate = (name: keyof Rates): number => (rates ? Math.min(USUAL_RATES[name], rates[name]) : SAFE_LIMITS[name]);
  return {
    concurrency: concurrency?.free ?? deployed.concurrency ?? SAFE_LIMITS.concurrency,
    requestsPerSecond: rate('requestsPerSecond'),
    requestBurst: rate('requestBurst'),
    ...account.deploy?.asked,
  };
}

function deployedLimits(account: Account): Promise<Partial<Limits>> {
  return deployedTemplate(account).then(limitsIn, () => ({}));
}

export async function checkConcurrency(account: Account): Promise<Finding[]> {
  const verdict = await judgeConcurrency(account).catch(async (error) => {
    const { concurrency } = await limitsFor(account);
    const fallback = ` The stack is made for ${concurrency} invocations at once. --param concurrency=… sets that.`;
    return warning(`Not checked: ${whyNot(error, 'lambda:GetAccountSettings')}${account.deploy ? fallback : ''}`);
  });
  return [{ subject: 'Lambda concurrency', ...verdict }];
}

async function judgeConcurrency(account: Account): Promise<CheckVerdict> {
  const { deploy } = account;
  const { quota, free } = await readConcurrency(account);
  const reserved = free < quota ? `, of which ${quota - free} are reserved for other functions` : '';
  const allowed = `The account runs ${quota} invocations at once${reserved}.`;
  const raise = raiseCommand(account, 'lambda', 'concurrency', Math.max(1000, deploy?.asked.concurrency ?? 0));

  const template = deploy ? undefined : await deployedTemplate(account).catch(() => undefined);
  const madeFor = deploy?.asked.concurrency ?? limitsIn(template).concurrency ?? free;
  const made = `${allowed} The ${deploy?.isPackaged ? 'package' : 'stack'} is made for ${madeFor}`;
  const again = deploy?.isPackaged ? `Package again with --param concurrency=${free}` : 'Deploy again.';
  if (deploy && madeFor > quota)
    return failed(`${made}. ${deploy.isPackaged ? again : `Leave out --param concurrency, or first run: ${raise}`}`);

  // Stacks for ample quotas are all alike. A tenth either way is tolerated, since reservations come and go.
  const ratio = Math.min(madeFor, AMPLE) / Math.min(free, AMPLE);
  const isChosen = deploy ? !deploy.isPackaged : template?.Outputs?.ConcurrencyParam;
  const lower = deploy && isChosen ? 'Leave out --param concurrency.' : again;
  if (ratio > 1.1) return warning(`${made}, so background work may crowd out webhooks. ${lower}`);
  if (ratio < 0.9 && !isChosen) return warning(`${made}, so it is slower than it need be. ${again}`);
  return free < LOW_CONCURRENCY
    ? warning(`${allowed} Imports and rebuilds will be slow, and a rush of requests may be turned away. Run: ${raise}`)
    : ok(allowed);
}

/** No API gives the limit on memory, but it is low on the same accounts as that on concurrency. */
export async function checkMemory(account: Account): Promise<Finding[]> {
  const [concurrency, deployed] = await Promise.all([
    readConcurrency(account).catch(() => undefined),
    deployedTemplate(account).catch(() => undefined),
  ]);
  if (deployed || !concurrency || concurrency.quota >= LOW_CONCURRENCY) return [];
  const risk = 'Some new accounts allow a function only 512 MB, and AWS does not say which. The stack needs 3,008 MB.';
  return [
    { subject: 'Lambda memory', ...warning(`${risk} If the deploy fails on MemorySize, ask AWS Support to raise it.`) },
  ];
}

export function checkApiQuotas(account: Account): Promise<Finding[]> {
  return runCheck('API Gateway', 'servicequotas:GetServiceQuota and GetAWSDefaultServiceQuota', async () => {
    const { deploy } = account;
    const quotas = await readRates(account);
    const wanted = deploy?.asked ?? (await deployedLimits(account));
    const allowed = `The account takes ${quotas.requestsPerSecond} requests a second, in bursts of ${quotas.requestBurst}.`;
    const over = RATES.filter((name) => (wanted[name] ?? 0) > quotas[name]);
    if (over.length === 0) return ok(allowed);

    const excess = `${allowed} ${over.map((name) => `${name}=${wanted[name]}`).join(' with ')} is more.`;
    const flags = over.map((name) => `--param ${name}=${quotas[name]}`).join(' ');
    if (!deploy) return warning(`${excess} Deploy again, with at most ${flags}`);
    // The burst's quota follows from the rate's, and cannot be asked for.
    const raise = over.includes('requestsPerSecond')
      ? `, or first run: ${raiseCommand(account, 'apigateway', 'requestsPerSecond', wanted.requestsPerSecond ?? 0)}`
      : '';
    return failed(`${excess} ${deploy.isPackaged ? 'Package again with' : 'Give'} at most ${flags}${raise}`);
  });
}

function raiseCommand({ aws }: Account, service: string, name: keyof Limits, value: number): string {
  const quota = `--service-code ${service} --quota-code ${QUOTA_CODES[name]}`;
  return `aws service-quotas request-service-quota-increase ${quota} --desired-value ${value} --region ${aws.region}`;
}
