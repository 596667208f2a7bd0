import { lookUp } from '../../../core/values/look-up.ts';
import type { VendorAnswer } from '../call.ts';
import { DeliveryError } from '../delivery-error.ts';

export interface GoogleErrorBody {
  error?: { status?: string; details?: { reason?: string; fieldViolations?: { field?: string; reason?: string }[] }[] };
}

/** The wait after being throttled, since Google's quota is counted by the minute. */
const THROTTLED_SECONDS = 60;

/** Remedies for the faults of one list, which leave the account's other lists working. */
const OF_LIST: Record<string, string> = {
  DISPLAY_NAME_ALREADY_USED: "Another list has this one's name. Rename it, or give its id in audience_ids.",
  INVALID_DISPLAY_NAME:
    'Google does not take the name of the list. Make one in Google Ads, and give its id in audience_ids.',
  INVALID_USER_LIST_ID: 'The list is gone. A resync replaces it.',
  INVALID_USER_LIST_TYPE: 'The list must be a Customer Match list for contact details.',
  OWNERSHIP_REQUIRED_FOR_UPDATE: 'The list belongs to another account. Give one of your own in audience_ids.',
  SENSITIVE_USER_LIST_IMMUTABLE: 'Google has marked the list as sensitive. Remove it in Google Ads, and resync.',
  USER_LIST_MUTATION_NOT_SUPPORTED: 'The list is read-only. Give another in audience_ids.',
};

const REMEDIES: Record<string, string> = {
  ...OF_LIST,
  ADVERTISER_NOT_ALLOWLISTED_FOR_UPLOADED_DATA:
    'Google has not opened Customer Match to this account. Ask Google Ads support.',
  ACCESS_TOKEN_SCOPE_INSUFFICIENT: 'The refresh token needs the scope https://www.googleapis.com/auth/datamanager.',
  EU_POLITICAL_ADVERTISING_DECLARATION_REQUIRED: 'Make the declaration on EU political advertising in Google Ads.',
  PERMISSION_DENIED: 'The user needs access to the account. If that is through a manager, set login_customer_id.',
  SERVICE_DISABLED: "Enable the Data Manager API in the OAuth client's Cloud project.",
  TERMS_AND_CONDITIONS_NOT_SIGNED: 'Accept the Customer Match terms in Google Ads.',
};

/** An error from Google's API. Only Google's codes are passed on, since its descriptions quote the request. */
export class GoogleRefusal extends DeliveryError {
  readonly reasons: string[];
  readonly violations: { field: string; reason: string }[];

  constructor(answer: VendorAnswer<GoogleErrorBody>) {
    const { status, body } = answer;
    const details = body?.error?.details ?? [];
    const violations = details.flatMap(({ fieldViolations = [] }) => fieldViolations);
    const given = [...violations, ...details].map(({ reason }) => reason);
    const reasons = [...new Set([...given, body?.error?.status].filter(isCode))];
    const answered = `Google answered ${status}${reasons.length > 0 ? ` (${reasons.join(', ')})` : ''}.`;
    const remedy = reasons.map((reason) => lookUp(REMEDIES, reason)).find(Boolean);
    super(remedy ? `${answered} ${remedy}` : answered, adviceOn(answer, reasons));
    this.reasons = reasons;
    this.violations = violations.map(({ field = '', reason = '' }) => ({ field, reason }));
  }
}

function adviceOn(
  { status, body, waitSeconds }: VendorAnswer<GoogleErrorBody>,
  reasons: string[],
): DeliveryError['advice'] {
  if (status === 401) return { action: 'refresh' };
  if (status === 429) return { action: 'retry', waitSeconds: waitSeconds ?? THROTTLED_SECONDS };
  const isPassing = status >= 500 || !body?.error || body.error.status === 'ABORTED';
  if (isPassing) return { action: 'retry', waitSeconds };
  return { action: reasons.some((reason) => lookUp(OF_LIST, reason)) ? 'block' : 'pause' };
}

export function isCode(text: unknown): text is string {
  return typeof text === 'string' && /^[A-Z]+(?:_[A-Z\d]+)*$/.test(text);
}
