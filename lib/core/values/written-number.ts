import { type Decimal, plainDecimal } from './decimal.ts';

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** Converts Persian, Arabic, Devanagari and full-width digits, and their separators, to ASCII. */
export function asciiDigits(text: string): string {
  if (!/\P{ASCII}/u.test(text)) return text;
  return text
    .replace(/[\u0660-\u0669\u06F0-\u06F9]/g, (digit) => String(digit.charCodeAt(0) % 16))
    .replace(/[\uFF01-\uFF5E]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[\u0966-\u096F]/g, (digit) => String(digit.charCodeAt(0) - 0x966))
    .replace(/[\u2010-\u2013\u2212]/g, '-')
    .replace(/[\u061C\u200E\u200F]/g, '');
}

// Digits may be grouped in threes or, as in India, in twos before the last three.
const GROUPED = {
  point: /^(\d*|[1-9]\d{0,2}(?:(?:,\d\d)*,\d{3}|(?:[,\s'’٬]\d{3})+))(?:[.٫](\d*))?$/,
  comma: /^(\d*|[1-9]\d{0,2}(?:[.\s'’٬]\d{3})+)(?:[,٫](\d*))?$/,
};
const SIGN = String.raw`(?:[A-Z]{0,3}\p{Sc}|[A-Z]{3}|kr\.?|zł|Kč|Ft|lei)`;
const SIGNED = new RegExp(String.raw`^([+-]?)\s*(${SIGN})?\s*([+-]?)([\d.,][\d.,\s'’٬٫]*?)\s*(${SIGN})?(-?)$`, 'u');
const ONLY_A_DASH = new RegExp(String.raw`^(?:(${SIGN})\s*[-—]|[-—]\s*(${SIGN}))$`, 'u');
const SIGN_THEN_BRACKET = new RegExp(String.raw`^(${SIGN})\s*\(`, 'u');

/** A number as people write it, such as "(1.234,50 €)", with its currency sign or code if it has one. */
export function readNumber(written: string, mark: DecimalMark): { value: Decimal; sign?: string } | undefined {
  const text = asciiDigits(written)
    // A dash may stand for no cents, as in "20,- €", or in accounts for zero, as in "- €".
    .replace(/(?<=\d[.,])[-—]{1,2}(?!\d)/, '00')
    .replace(ONLY_A_DASH, '$1$2 0')
    .replace(SIGN_THEN_BRACKET, '($1');
  const exponent = /^-?\d(?:[.,]\d+)?e[+-]?\d+$/i.test(text) && plainDecimal(text.replace(',', '.'));
  if (exponent) return { value: exponent };

  const inBrackets = /^\((.*)\)$/.exec(text)?.[1];
  const [, first, before, second, digits = '', after, last] = SIGNED.exec(inBrackets?.trim() ?? text) ?? [];
  const [, whole = '', fraction = ''] = GROUPED[mark].exec(digits) ?? [];
  const minuses = [first, second, last, inBrackets && '-'].filter((one) => one === '-');
  const value = plainDecimal(`${minuses.join('')}${whole.replace(/\D/g, '')}.${fraction}`);
  return value === undefined ? undefined : { value, sign: before ?? after };
}

const CURRENCIES = new Set(Intl.supportedValuesOf('currency'));
const OWN_SIGNS = new Map(
  Object.entries({ '€': 'EUR', '£': 'GBP', '₹': 'INR', '₩': 'KRW', '₺': 'TRY', '₪': 'ILS', R$: 'BRL', US$: 'USD' }),
);
const signs = new Map<string, string | undefined>();

/** The currency that a sign or a code means. A shared sign, such as $, means something only if it fits `expected`. */
export function currencyOfSign(sign: string, expected: string): string | undefined {
  if (CURRENCIES.has(sign.toUpperCase())) return sign.toUpperCase();
  if (sign.replace('.', '') === signOf(expected)) return expected;
  const [, country, symbol] = /^([A-Z]+)(\p{Sc})$/u.exec(sign) ?? [];
  return country && expected.startsWith(country) && symbol === signOf(expected) ? expected : OWN_SIGNS.get(sign);
}

function signOf(currency: string): string | undefined {
  if (!signs.has(currency)) {
    const format = new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay: 'narrowSymbol' });
    signs.set(currency, format.formatToParts(0).find(({ type }) => type === 'currency')?.value);
  }
  return signs.get(currency);
}
