import { type Decimal, fromUnits } from '../../core/values/decimal.ts';
import { field } from '../../records/reader.ts';

// Stripe's own table of decimal places, which departs from ISO 4217: ISK and UGX have two here, and MGA has none.
const NO_PLACES = new Set('BIF CLP DJF GNF JPY KMF KRW MGA PYG RWF VND VUV XAF XOF XPF'.split(' '));
const THREE_PLACES = new Set('BHD JOD KWD OMR TND'.split(' '));

export const minorUnits = field("a whole number of the currency's smallest unit", (input) =>
  Number.isInteger(input) && Math.abs(input as number) < 1e14 ? (input as number) : undefined,
);

export function toAmount(
  units: number | bigint | null | undefined,
  currency: string | null | undefined,
): Decimal | undefined {
  if (units == null || !currency) return undefined;
  return fromUnits(BigInt(units), placesOf(currency));
}

export function placesOf(currency: string): number {
  return NO_PLACES.has(currency) ? 0 : THREE_PLACES.has(currency) ? 3 : 2;
}
