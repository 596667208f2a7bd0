import type { VendorAnswer } from '../call.ts';
import { DeliveryError } from '../delivery-error.ts';

export interface GraphError {
  code?: number;
  error_subcode?: number;
  is_transient?: boolean;
}

const THROTTLED = [4, 17, 32, 613, 80000, 80003, 80004];
const BEING_REPLACED = 1870145;
const PASSING = [1, 2, 341, 368, BEING_REPLACED];
const THROTTLED_SECONDS = 300;

const GONE = 'The account or the audience is gone, or closed to this token. A resync replaces a deleted audience.';
const NO_PERMISSION = 'The token needs the permission ads_management, and access to the ad account.';
const TERMS = 'Accept the Custom Audience terms for this ad account in Ads Manager.';
const FLAGGED =
  'Meta has flagged the audience under its rules on sensitive data. Appeal in Audience Manager, or delete the audience there and resync.';

const TOO_SMALL = 1870047;
const TOO_SMALL_REMEDY =
  'Meta takes nobody out of an audience that would be left too small. Let the audience grow, or delete it in Audience Manager and resync.';

/** Remedies for the faults that stop every audience of the account, by subcode or code. */
const OF_ACCOUNT: Record<number, string> = {
  102: 'The access token is no longer valid. Store a new one.',
  104: 'The proof of the app secret was refused. Check app_secret.',
  190: 'The access token has expired or was revoked. Store a new one.',
  200: NO_PERMISSION,
  294: NO_PERMISSION,
  2635: 'This version of the API is retired. Set api_version to a newer one.',
  1713092: NO_PERMISSION,
  1870034: TERMS,
  1870090: TERMS,
  1870092: 'Accept the Meta Business Tools terms for this ad account in Ads Manager.',
};

/** Remedies for the faults of a single audience, by subcode or code. */
const OF_AUDIENCE: Record<number, string> = {
  33: GONE,
  2654: 'Meta would not make the audience. An ad account may have 500 that are made from customer lists.',
  1487301: GONE,
  1487366: GONE,
  1713228: FLAGGED,
  1713230: FLAGGED,
};

/** What a call was about. */
export interface CallSubject {
  isOfAudience?: boolean;
  /** The profiles that the call added or removed. */
  ids?: string[];
}

/**
 * Turns Meta's error into a DeliveryError by its codes, since nearly every error is a 400. Meta's own words can quote
 * the request, so they are left out.
 */
export function refusal(
  { status, headers, body, waitSeconds }: VendorAnswer<{ error?: GraphError }>,
  { isOfAudience, ids = [] }: CallSubject,
): DeliveryError {
  const codes = [body?.error?.code, body?.error?.error_subcode].filter((code) => typeof code === 'number');
  const answered = `Meta answered ${status}${codes.length > 0 ? `, error ${codes.join('/')}` : ''}.`;
  if (status === 429 || codes.some((code) => THROTTLED.includes(code))) {
    return new DeliveryError(`${answered} Its rate limit is reached.`, {
      action: 'retry',
      waitSeconds: secondsUntilAccess(headers) || waitSeconds || THROTTLED_SECONDS,
    });
  }
  if (codes.includes(TOO_SMALL)) {
    const reason = `${answered} ${TOO_SMALL_REMEDY}`;
    return new DeliveryError(reason, { action: 'set_aside', rejected: ids.map((id) => ({ id, reason })) });
  }
  // Meta files many faults under 200, its code for permissions, so that code is ignored when there is a subcode.
  const telling = codes[0] === 200 ? codes.slice(-1) : codes;
  const code = telling.findLast((code) => code in OF_ACCOUNT || code in OF_AUDIENCE) ?? 0;
  const remedy = OF_ACCOUNT[code] ?? OF_AUDIENCE[code];
  const isPassing = codes.length === 0 || body?.error?.is_transient || codes.some((code) => PASSING.includes(code));
  if (isPassing || (status >= 500 && !remedy)) return new DeliveryError(answered, { action: 'retry', waitSeconds });
  return new DeliveryError(`${answered} ${remedy ?? "Look it up in the Marketing API's error reference."}`, {
    action: isOfAudience && !(code in OF_ACCOUNT) ? 'block' : 'pause',
  });
}

/** Meta's estimate of when the throttling ends. The header is JSON, with minutes for each of the account's quotas. */
function secondsUntilAccess(headers: Headers): number {
  const usage = headers.get('x-business-use-case-usage') ?? '';
  const minutes = [...usage.matchAll(/"estimated_time_to_regain_access":\s*(\d+)/g)].map((found) => Number(found[1]));
  return Math.min(Math.max(0, ...minutes), 24 * 60) * 60;
}
