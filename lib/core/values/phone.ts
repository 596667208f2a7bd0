import { type CountryCode, parsePhoneNumberFromString } from 'libphonenumber-js/min';

const NORTH_AMERICAN_E164 = /^\+1[2-9]\d{9}$/;

/** A phone number in E.164, or undefined if the text cannot be one. `country` applies when it has no country code. */
export function normalizePhone(text: string | null | undefined, country: string | undefined): string | undefined {
  if (!text) return undefined;
  if (NORTH_AMERICAN_E164.test(text)) return text;
  const phone = parsePhoneNumberFromString(text, country as CountryCode | undefined);
  return phone?.isPossible() ? phone.number : undefined;
}
