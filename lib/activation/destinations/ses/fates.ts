import type { BulkEmailEntryResult } from '@aws-sdk/client-sesv2';
import { DeliveryError } from '../delivery-error.ts';
import type { DeliveryResult } from '../destination.ts';

// SES's own messages quote addresses, so they are read here and never passed on.

interface Unsent {
  is: 'unsent';
  why: string;
  action: 'retry' | 'pause';
  waitSeconds?: number;
}

/** What became of one email. An email is `unsent` only if it certainly did not go, and only then is it tried again. */
export type Fate = { is: 'sent' } | { is: 'refused' | 'uncertain'; why: string } | Unsent;

const later = (why: string, waitSeconds?: number): Unsent => ({ is: 'unsent', why, action: 'retry', waitSeconds });
const stop = (why: string): Unsent => ({ is: 'unsent', why, action: 'pause' });

const NOT_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN'];

/** This many refusals in one batch, with nothing taken, is a fault of the email and not of its recipients. */
const MOST_REFUSALS = 20;

export function fateOfEntry({ Status, Error: detail = '' }: BulkEmailEntryResult = {}): Fate {
  if (Status === 'SUCCESS') return { is: 'sent' };
  if (!Status) return { is: 'uncertain', why: 'SES gave no result.' };
  const trouble = accountTrouble(`${Status} ${detail}`);
  if (trouble) return trouble;
  if (Status === 'TRANSIENT_FAILURE' || Status === 'ACCOUNT_THROTTLED') return later(`SES answered ${Status}.`);
  const why = `SES refused it (${Status}).`;
  if (['MESSAGE_REJECTED', 'INVALID_PARAMETER', 'FAILED'].includes(Status)) return { is: 'refused', why };
  return stop(`SES answered ${Status}. See the account's state in the SES console.`);
}

/** The fate of every email in a call that failed as a whole. */
export function fateOfCall(error: unknown): Exclude<Fate, { is: 'sent' }> {
  const { name, message, code, $metadata } = error as Error & {
    code?: string;
    $metadata?: { httpStatusCode?: number };
  };
  const status = $metadata?.httpStatusCode ?? 0;
  if (NOT_CONNECTED.includes(code ?? '')) return later(`SES could not be reached (${code}).`);
  if (status < 400 || status >= 500) return { is: 'uncertain', why: `SES failed or gave no answer (${code ?? name}).` };
  const trouble = accountTrouble(message);
  if (trouble) return trouble;
  if (status === 429 || status === 408 || /Throttl|LimitExceeded|Expired/.test(name))
    return later(`SES answered ${name}.`);
  if (
    name === 'BadRequestException' &&
    /illegal|(local|invalid email) address|domain (contains|ends|starts)/i.test(message)
  )
    return { is: 'refused', why: 'SES refused the address.' };
  return stop(`SES refused the call (${name}). See the account's state in the SES console, and deploy again.`);
}

/** The DeliveryError for a failure that came before anything was sent. */
export function setback(error: unknown, unsent?: string[]): DeliveryError {
  if (error instanceof DeliveryError) return new DeliveryError(error.message, { ...error.advice, unsent });
  const fate = fateOfCall(error);
  return new DeliveryError(fate.why, { action: fate.is === 'unsent' ? fate.action : 'retry', unsent });
}

/** Recognises faults of the account by their text, since they come under codes that may also mean a bad recipient. */
function accountTrouble(text: string): Unsent | undefined {
  if (/daily.*quota/i.test(text)) return later("The account's sending quota for 24 hours is used up.", 3600);
  if (/not verified/i.test(text))
    return stop('SES has not verified the sender, or the account is in the sandbox and a recipient is not verified.');
  if (/not authorized/i.test(text)) return stop('The function may not use SES. Deploy again.');
  return undefined;
}

/**
 * Returns a batch's result if every email went or was refused. Otherwise throws a DeliveryError that carries the
 * result.
 */
export function outcomeOf(fates: (Fate & { id: string })[]): DeliveryResult {
  const [first] = fates;
  if (first?.is === 'refused' && fates.length >= MOST_REFUSALS && fates.every(({ is }) => is === 'refused')) {
    const unsent = fates.map(({ id }) => id);
    throw new DeliveryError(`Every email is refused. ${first.why}`, { action: 'pause', unsent });
  }
  const rejected = fates.flatMap((fate) => {
    if (fate.is === 'refused') return { id: fate.id, reason: fate.why };
    return fate.is === 'uncertain'
      ? { id: fate.id, reason: `${fate.why} It may have gone, so it is not sent again.` }
      : [];
  });
  const unsent = fates.filter((fate) => fate.is === 'unsent');
  const progress = { unsent: unsent.map(({ id }) => id), outcome: { rejected } };
  const worst = unsent.find(({ action }) => action === 'pause') ?? unsent.find((one) => one.waitSeconds) ?? unsent[0];
  if (worst) throw new DeliveryError(worst.why, { action: worst.action, waitSeconds: worst.waitSeconds, ...progress });
  for (const fate of fates)
    if (fate.is === 'uncertain') throw new DeliveryError(fate.why, { action: 'retry', ...progress });
  return { rejected };
}
