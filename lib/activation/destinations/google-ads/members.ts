import { DeliveryError } from '../delivery-error.ts';
import type { Context, MemberRow } from '../destination.ts';
import { type UploadLine, uploads } from '../match-keys.ts';
import { accountOf, dataManager } from './api.ts';
import { GoogleRefusal } from './refusal.ts';
import type { GoogleAdsSettings } from './settings.ts';

export type Verb = 'ingest' | 'remove';
export type Consent = Record<'adUserData' | 'adPersonalization', 'CONSENT_GRANTED' | 'CONSENT_STATUS_UNSPECIFIED'>;

export const MOST_MEMBERS = 10_000;

/**
 * The faults that are a member's own. A fault of the whole list, such as INVALID_USER_LIST_TYPE, also points at a
 * member.
 */
const MEMBER_FAULTS = [
  'FIELD_VALUE_TOO_LONG',
  'INVALID_AUDIENCE_MEMBER',
  'INVALID_COUNTRY_CODE',
  'INVALID_FORMAT',
  'INVALID_HEX_ENCODING',
  'INVALID_POSTAL_CODE',
  'INVALID_REGION_CODE',
  'INVALID_SHA256_FORMAT',
  'REQUIRED_FIELD_MISSING',
];

/** Uploads the rows, and returns the ids of the requests, which Google has accepted but not yet processed. */
export async function sendMembers(
  context: Context<GoogleAdsSettings>,
  verb: Verb,
  list: string,
  rows: MemberRow<Consent | undefined>[],
): Promise<string[]> {
  const { customer_id, login_customer_id } = context.settings;
  const consents = new Map(rows.map(({ id, data }) => [id, data]));
  const destination = {
    operatingAccount: accountOf(customer_id),
    loginAccount: login_customer_id && accountOf(login_customer_id),
    productDestinationId: list,
  };

  async function send(lines: UploadLine[]): Promise<string> {
    const body = {
      destinations: [destination],
      audienceMembers: lines.map((line) => ({ userData: userDataOf(line), consent: consents.get(line.id) })),
      encoding: 'HEX',
      // The settings are valid only once the operator has accepted the terms.
      termsOfService: verb === 'ingest' ? { customerMatchTermsOfServiceStatus: 'ACCEPTED' } : undefined,
    };
    try {
      return (await dataManager<{ requestId: string }>(context, `audienceMembers:${verb}`, { body })).requestId;
    } catch (error) {
      return send(mended(lines, error));
    }
  }

  const requests: string[] = [];
  for (const lines of uploads(rows, MOST_MEMBERS)) requests.push(await send(lines));
  return requests;
}

function userDataOf({ email, phone, address }: UploadLine): object {
  const [givenName, familyName, regionCode, postalCode] = address ?? [];
  const identifiers = [
    email && { emailAddress: email },
    phone && { phoneNumber: phone },
    address && { address: { givenName, familyName, regionCode, postalCode } },
  ];
  return { userIdentifiers: identifiers.filter(Boolean) };
}

/**
 * The lines without the postal addresses that Google refused, since a bad postal code must not stop someone's email
 * from being added or removed. Throws if dropping addresses would not help.
 */
function mended(lines: UploadLine[], error: unknown): UploadLine[] {
  if (!(error instanceof GoogleRefusal)) throw error;
  const faults = error.violations.flatMap(({ field, reason }) => {
    const line = lines[Number(/audience_members\[(\d+)\]/.exec(field)?.[1])];
    return line && MEMBER_FAULTS.includes(reason) ? { line, reason, isInAddress: /\.address\b/.test(field) } : [];
  });
  if (faults.length === 0 || faults.length < error.violations.length) throw error;

  const curable = new Set(
    faults.flatMap(({ line, isInAddress }) => (isInAddress && line.address && (line.email || line.phone) ? line : [])),
  );
  if (curable.size > 0) return lines.map((line) => (curable.has(line) ? { ...line, address: undefined } : line));
  const reasons = new Map(faults.map(({ line, reason }) => [line.id, `Google refused the member (${reason}).`]));
  const rejected = [...reasons].map(([id, reason]) => ({ id, reason }));
  throw new DeliveryError(error.message, { action: 'set_aside', rejected });
}
