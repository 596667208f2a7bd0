import { hash } from 'node:crypto';
import { roundDecimal } from '../../core/values/decimal.ts';
import { isObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { textOf, type Values } from './rules.ts';
import type { QualitySettings, Transform } from './settings.ts';

export function hides({ type }: Transform): boolean {
  return type === 'mask_pii' || type === 'hash';
}

/** Whether a source masks or hashes any column. If it does, its raw lines must not be shown or copied anywhere. */
export function hasHiddenColumns(source: { tables: Record<string, QualitySettings> } | undefined): boolean {
  return Object.values(source?.tables ?? {}).some(({ transforms }) => transforms.some(hides));
}

/**
 * Splits transforms into those to run before the rules and those after. Rules see a column tidied, but not yet hidden.
 */
export function aroundRules(transforms: Transform[]): [before: Transform[], after: Transform[]] {
  const hidden = new Set<string>();
  const isAfter = transforms.map((transform) =>
    (hides(transform) ? hidden.add(transform.column) : hidden).has(transform.column),
  );
  return [transforms.filter((_, at) => !isAfter[at]), transforms.filter((_, at) => isAfter[at])];
}

/** A copy of the row, with the transforms applied in order. */
export function transformed(values: Values, transforms: Transform[]): Values {
  return transforms.reduce((row, transform) => {
    const { column } = transform;
    return changedAt(row, Object.hasOwn(row, column) ? [column] : column.split('.'), transform) as Values;
  }, values);
}

function changedAt(parent: unknown, [key, ...rest]: string[], transform: Transform): unknown {
  if (key === undefined) return apply(transform, parent);
  if (!isObject(parent) || lookUp(parent, key) == null) return parent;
  return { ...parent, [key]: changedAt(parent[key], rest, transform) };
}

export function apply(transform: Transform, value: unknown): unknown {
  if (value == null) return value;
  if (transform.type === 'hash') return hash('sha256', textOf(value));
  if (transform.type === 'mask_pii') return mask(textOf(value), transform.visible_chars);
  if (transform.type === 'round') {
    if (typeof value === 'number')
      return Number(roundDecimal(String(value), transform.decimals) ?? value.toFixed(transform.decimals));
    return (typeof value === 'string' && roundDecimal(value, transform.decimals)) || value;
  }
  if (typeof value !== 'string') return value;
  if (transform.type === 'trim') return value.trim();
  return transform.type === 'lower' ? value.toLowerCase() : value.toUpperCase();
}

/** Replaces the end of a text with asterisks. At most half stays visible, or a short value would be shown whole. */
function mask(text: string, visible: number): string {
  const characters = [...text];
  const shown = Math.min(visible, Math.floor(characters.length / 2));
  return characters.slice(0, shown).join('') + '*'.repeat(characters.length - shown);
}
