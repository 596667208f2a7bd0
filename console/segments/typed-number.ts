import { minorPlaces } from '../../lib/core/values/currency.ts';
import { currencyOfSign, type DecimalMark, readNumber } from '../../lib/core/values/written-number.ts';
import { count } from '../format.ts';
import { tenant } from '../tenant.ts';
import type { ParsedValue } from './draft.ts';

const USABLE = /^-?\d{1,30}(?:\.\d{1,20})?$/;

function ownMark(): DecimalMark {
  return count(0.5, 1).includes(',') ? 'comma' : 'point';
}

/** A number as the tenant would type it: with their decimal mark, and no separators of thousands. */
export function numberAsTyped(value: string | number): string {
  return ownMark() === 'comma' ? String(value).replace('.', ',') : String(value);
}

export function numberInWords(value: string | number): string {
  return count(value, 20);
}

/**
 * Reads a typed number with the tenant's separators, or with the opposite ones where that is the only reading. A chance
 * may be a percentage.
 */
export function readTypedNumber(typed: string, { isChance = false } = {}): ParsedValue {
  const whole = typed.trim();
  const isPercent = isChance && whole.endsWith('%');
  const text = isPercent ? whole.slice(0, -1).trim() : whole;
  const own = readNumber(text, ownMark());
  const other = readNumber(text, ownMark() === 'comma' ? 'point' : 'comma');
  const read = own ?? other;
  if (!read || !USABLE.test(read.value)) {
    const examples = isChance ? `${numberInWords(0.5)} or 50%` : `${numberInWords(1000)} or ${numberInWords(19.99)}`;
    return { problem: `“${whole}” is not a number. Type one such as ${examples}.` };
  }
  if (read.sign && currencyOfSign(read.sign, tenant.currency) !== tenant.currency) {
    return {
      problem: `Amounts here are in ${tenant.currency}, and ${read.sign} is not converted. Leave the sign out.`,
    };
  }

  const value = isPercent ? Number(`${read.value}e-2`) : exactly(read.value);
  if (isChance && Number(value) > 1) return { problem: 'A chance is from 0 to 1, or from 0% to 100%.' };
  const shown = numberAsTyped(value);
  // Whoever types three places may be used to the other separators, and mean a thousand times as much.
  const rival = other && Math.abs(Number(other.value)) > Math.abs(Number(read.value)) ? other.value : undefined;
  if (!rival) return { value, note: shown === whole ? undefined : `Read as ${shown}.` };
  if (rival.endsWith('0') && minorPlaces(tenant.currency) < 3) {
    return { problem: `This could be ${shown} or ${rival}. Type the one that you mean.` };
  }
  return { value, note: `Read as ${shown}, not ${rival}.` };
}

/** A decimal as a number if no digit is lost, and otherwise as text. */
function exactly(decimal: string): string | number {
  const plain = decimal.includes('.') ? decimal.replace(/\.?0*$/, '') : decimal;
  return String(Number(plain)) === plain ? Number(plain) : plain;
}
