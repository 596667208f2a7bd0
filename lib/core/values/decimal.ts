import { RecordError } from '../errors.ts';

/** Money and rates are decimal text everywhere. Arithmetic goes through BigInt, never a float. */
export type Decimal = string;

/** The places that stored amounts have: DECIMAL(19, 4). */
const AMOUNT_PLACES = 4;
const MAX_WHOLE_DIGITS = 15;
const TOO_LARGE = new RegExp(`^-?\\d{${MAX_WHOLE_DIGITS + 1}}`);
/** The places that stored rates have: DECIMAL(18, 10). */
const RATE_PLACES = 10;
const MAX_RATE = 10n ** 8n - 1n;

export const AMOUNT = /^-?\d{1,14}(?:\.\d{1,4}0*)?$/;

export function sum(amounts: (Decimal | null | undefined)[]): Decimal {
  const stated = amounts.filter((amount) => amount != null);
  if (stated.length < 2) return stated[0] ?? '0';
  return fromUnits(
    stated.reduce((total, amount) => total + toUnits(amount), 0n),
    AMOUNT_PLACES,
  );
}

export function subtract(amount: Decimal, ...others: (Decimal | null | undefined)[]): Decimal {
  const taken = sum(others);
  return taken === '0' ? amount : fromUnits(toUnits(amount) - toUnits(taken), AMOUNT_PLACES);
}

export function times(amount: Decimal, quantity: number): Decimal {
  return fromUnits(toUnits(amount) * BigInt(quantity), AMOUNT_PLACES);
}

/** `amount * part / whole`, cut to four places. A share of nothing is 0. */
export function shareOf(amount: Decimal, part: Decimal, whole: Decimal): Decimal {
  const divisor = toUnits(whole);
  return divisor === 0n ? '0' : fromUnits((toUnits(amount) * toUnits(part)) / divisor, AMOUNT_PLACES);
}

/** `amount * rate`, rounded half away from zero. */
export function atRate(amount: Decimal, rate: Decimal, places: number): Decimal {
  const [whole = '', fraction = ''] = rate.split('.');
  const exact = formatUnits(toUnits(amount) * BigInt(whole + fraction), AMOUNT_PLACES + fraction.length);
  return roundDecimal(exact, places) as Decimal;
}

/** Below zero if `a` is the lesser, above if it is the greater, and 0 if they are the same amount. */
export function compare(a: Decimal, b: Decimal): number {
  return Math.sign(Number(toUnits(a) - toUnits(b)));
}

/** `amount / per` to ten places, or undefined if that is no plausible rate. */
export function ratio(amount: Decimal, per: Decimal): Decimal | undefined {
  const [dividend, divisor] = [toUnits(amount), toUnits(per)];
  if (dividend <= 0n || divisor <= 0n || dividend / divisor >= MAX_RATE) return undefined;
  return fromUnits((dividend * 10n ** BigInt(RATE_PLACES) + divisor / 2n) / divisor, RATE_PLACES);
}

/** An amount from a count of minor units: 1999 with `places` 2 is "19.99". An amount too large to store is refused. */
export function fromUnits(units: bigint, places: number): Decimal {
  const amount = formatUnits(units, places);
  if (TOO_LARGE.test(amount)) {
    throw new RecordError('invalid_field', 'amount', `Amounts add up to more than ${MAX_WHOLE_DIGITS} digits.`);
  }
  return amount;
}

/** Rewrites a number in any notation as plain digits, keeping its places. Undefined if the text is not a number. */
export function plainDecimal(text: string): Decimal | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  const places = fraction.length - Number(exponent);
  const units = BigInt(`${sign}${whole}${fraction}`) * 10n ** BigInt(Math.max(0, -places));
  return formatUnits(units, Math.max(0, places));
}

/** Rounds half away from zero to at most `places`, and never pads. Undefined if the text is not a number. */
export function roundDecimal(text: string, places: number): Decimal | undefined {
  const plain = plainDecimal(text);
  const dropped = (plain?.split('.')[1]?.length ?? 0) - places;
  if (!plain || dropped <= 0) return plain;
  const [units, unit] = [BigInt(plain.replace('.', '')), 10n ** BigInt(dropped)];
  return formatUnits((units + (units < 0n ? -unit : unit) / 2n) / unit, places);
}

export function formatUnits(units: bigint, places: number): Decimal {
  const digits = (units < 0n ? -units : units).toString().padStart(places + 1, '0');
  const point = digits.length - places;
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${places ? '.' : ''}${digits.slice(point)}`;
}

function toUnits(amount: Decimal): bigint {
  const [whole = '', fraction = ''] = amount.split('.');
  return BigInt(whole + fraction.padEnd(AMOUNT_PLACES, '0').slice(0, AMOUNT_PLACES));
}
