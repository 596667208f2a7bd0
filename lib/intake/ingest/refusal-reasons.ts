import type { RequestError } from '../../core/errors.ts';

/** Why a request may be turned away, and what mends it. Only these names are stored, and never what a caller wrote. */
export const REFUSAL_REASONS = {
  bad_signature: {
    cause: "The signature matches none of this source's secrets.",
    fix: "Copy the sender's signing secret into the secret that this source names in tributary.yml, and deploy.",
  },
  missing_signature: {
    cause: 'The request is not signed in the way that this source expects.',
    fix: 'Check that the URL is that of the right source, and that the sender signs its requests.',
  },
  stale_signature: {
    cause: 'The signature is dated over five minutes from now.',
    fix: "Check the sender's clock, and have it sign each attempt afresh.",
  },
  bad_claim: {
    cause: 'The token has expired, or one of its claims is missing or wrong.',
    fix: "Compare its issuer, audience and body hash with this source's signature in tributary.yml.",
  },
  wrong_shop: {
    cause: 'It is rightly signed, and comes from another shop.',
    fix: "Set this source's shop in tributary.yml to the shop's own myshopify.com name, or give that shop its own source.",
  },
  wrong_org: {
    cause: 'The message comes from another Salesforce org.',
    fix: "Set this source's org id in tributary.yml to that of the org. A sandbox has its own.",
  },
  bad_secret: {
    cause: "The URL does not end in one of this source's secrets.",
    fix: "Add the secret to the Outbound Message's URL.",
  },
  unknown_write_key: {
    cause: 'The write key is missing, or is that of no source.',
    fix: 'Give the SDK one of the write keys that this source names in tributary.yml.',
  },
  ambiguous_write_key: {
    cause: 'The write key belongs to several sources.',
    fix: 'Give each source a key of its own, and deploy.',
  },
  address_not_allowed: {
    cause: "The sender's address is not one that this source allows.",
    fix: "If it is yours, add it to the source's allowed addresses in tributary.yml, and deploy.",
  },
  too_large: {
    cause: 'The request is over 4 MiB, or its batch is too long.',
    fix: 'Have the sender send less at a time.',
  },
  unreadable_body: {
    cause: 'The body is damaged, or is not in the form that this source takes.',
    fix: 'Check what the sender posts. The answer that it got says what is wrong.',
  },
  mangled_body: {
    cause: 'The body is compressed or is not UTF-8, and has a text Content-Type, so API Gateway changed its bytes.',
    fix: 'Have the sender post plain UTF-8. A tracking SDK may instead post gzip as application/octet-stream.',
  },
  unreadable_secret: {
    cause: 'A secret could not be read, so the request could not be checked.',
    fix: 'Mend the secret that the alerts name. The sender was told to try again.',
  },
  not_a_webhook: {
    cause: 'This source takes no webhooks.',
    fix: "Send to another source's URL, or give this source a secret in tributary.yml.",
  },
  unknown_source: {
    cause: 'The URL names no source.',
    fix: "Copy the webhook URL from the source's page to the sender.",
  },
};
export type RefusalReason = keyof typeof REFUSAL_REASONS;

/** A sender is told `bad_signature` for all of these reasons, so they are told apart by the message. */
const OF_SIGNATURES: [inMessage: RegExp, RefusalReason][] = [
  [/ claim /, 'bad_claim'],
  [/ not the shop /, 'wrong_shop'],
  [/ seconds /, 'stale_signature'],
  [/ (?:is missing|all required)/, 'missing_signature'],
];

export function reasonOf({ code, message }: RequestError): RefusalReason {
  if (code === 'bad_signature') return OF_SIGNATURES.find(([words]) => words.test(message))?.[1] ?? code;
  if (code === 'unreadable_write_key') return 'unreadable_secret';
  return Object.hasOwn(REFUSAL_REASONS, code) ? (code as RefusalReason) : 'unreadable_body';
}
