import { DeliveryError } from '../delivery-error.ts';
import type { Context, Delivery, DeliveryResult } from '../destination.ts';
import { dataManager } from './api.ts';
import { type Consent, sendMembers, type Verb } from './members.ts';
import { GoogleRefusal, isCode } from './refusal.ts';
import type { GoogleAdsSettings } from './settings.ts';

interface Status {
  destination?: { productDestinationId?: string };
  requestStatus?: string;
  errorInfo?: { errorCounts?: { recordCount?: string; reason?: string }[] };
}

const ENDED = ['SUCCESS', 'PARTIAL_SUCCESS', 'FAILED'];
const MOST_ATTEMPTS = 3;

/** Sends the rows, and returns a job for each request, written as `<verb>:<attempt>:<request id>`. */
export async function startJobs(
  verb: Verb,
  { audience, rows }: Delivery<Consent | undefined>,
  context: Context<GoogleAdsSettings>,
  attempt = 1,
): Promise<DeliveryResult> {
  const requests = await sendMembers(context, verb, audience, rows);
  return { jobs: requests.map((request) => `${verb}:${attempt}:${request}`) };
}

export async function pollJob(
  job: string,
  delivery: Delivery<undefined>,
  context: Context<GoogleAdsSettings>,
): Promise<DeliveryResult | undefined> {
  const [verb, attempt, ...request] = job.split(':');
  const status = await statusOf(request.join(':'), context);
  if (!status || !ENDED.includes(status.requestStatus ?? '')) return undefined;
  if (status.requestStatus === 'SUCCESS') return {};

  // A failed removal is repeated here, since nothing else ever would. An addition cannot be, since a poll is not given
  // the members' consent.
  if (verb === 'remove' && Number(attempt) < MOST_ATTEMPTS) {
    const audience = status.destination?.productDestinationId ?? delivery.audience;
    try {
      return await startJobs(verb, { ...delivery, audience }, context, Number(attempt) + 1);
    } catch (error) {
      if (!(error instanceof DeliveryError) || error.advice.action !== 'set_aside') throw error;
    }
  }
  return failuresOf(status, delivery);
}

/**
 * A request's status. A request that Google does not know counts as running, and so is at last reported as not
 * confirmed.
 */
async function statusOf(requestId: string, context: Context<GoogleAdsSettings>): Promise<Status | undefined> {
  try {
    const path = `requestStatus:retrieve?${new URLSearchParams({ requestId })}`;
    const answer = await dataManager<{ requestStatusPerDestination?: Status[] }>(context, path);
    return answer.requestStatusPerDestination?.[0];
  } catch (error) {
    if (
      error instanceof GoogleRefusal &&
      error.reasons.some((reason) => ['NOT_FOUND', 'INVALID_REQUEST_ID'].includes(reason))
    )
      return undefined;
    throw error;
  }
}

/** The failures of a job. Google only counts them, so the rows can be named only when all have failed. */
function failuresOf({ requestStatus, errorInfo }: Status, { rows }: Delivery<undefined>): DeliveryResult {
  const counts = (errorInfo?.errorCounts ?? []).map(({ reason, recordCount = 0 }) => ({
    code: isCode(reason) ? reason.replace('PROCESSING_ERROR_REASON_', '') : 'UNSPECIFIED',
    count: Number(recordCount),
  }));
  const failed = (codes: string): string => `Google could not process the member (${codes || 'UNSPECIFIED'}).`;
  const total = counts.reduce((sum, { count }) => sum + count, 0);
  if (requestStatus === 'FAILED' && (total === 0 || total >= rows.length)) {
    const reason = failed(counts.map(({ code }) => code).join(', '));
    return { rejected: rows.map(({ id }) => ({ id, reason })) };
  }
  return { unnamed: Object.fromEntries(counts.map(({ code, count }) => [failed(code), count])) };
}
