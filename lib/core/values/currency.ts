import type { Decimal } from './decimal.ts';

// Decimal places are taken from ISO 4217. Intl gives the places in everyday use, which change with the ICU version.
const NO_PLACES = new Set('BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF'.split(' '));
const THREE_PLACES = new Set('BHD IQD JOD KWD LYD OMR TND'.split(' '));

export const CURRENCIES_WITHOUT_CENTS = [...NO_PLACES, ...THREE_PLACES];

export function minorPlaces(currency: string): number {
  if (NO_PLACES.has(currency)) return 0;
  return THREE_PLACES.has(currency) ? 3 : 2;
}

/**
 * Writes an amount with its currency's places: "404.9500" in USD is "404.95". Only zeros are dropped, never a digit.
 */
export function formatMoney(amount: Decimal, currency: string): Decimal {
  const [whole = '', fraction = ''] = amount.split('.');
  const places = fraction.replace(/0+$/, '').padEnd(minorPlaces(currency), '0');
  return places ? `${whole}.${places}` : whole;
}
