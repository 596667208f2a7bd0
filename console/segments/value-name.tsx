import type { VNode } from 'preact';
import { useAnswer } from '../api/use-answer.ts';
import { isProduct } from './vocabulary.ts';

/** Shows what people call a value, where a rule holds a product's id or a country's code. */
export function ValueName({ field, value }: { field: string; value: string }): VNode {
  const asked = useAnswer('GET /segment-values', {
    query: { did: 'product', field, q: value, limit: 1 },
    skip: !isProduct(field),
  });
  const [found] = asked.answer?.values ?? [];
  return <>{(found?.value.toLowerCase() === value.toLowerCase() && found.title) || spelledOut(field, value)}</>;
}

/** A country's code as its name. Any other value stays as it is. */
export function spelledOut(field: string | undefined, value: string): string {
  const isCode = field === 'country' && /^[A-Z]{2}$/.test(value);
  return (isCode && new Intl.DisplayNames('en', { type: 'region' }).of(value)) || value;
}

/** Each product's title takes a request, so a long list shows its first few. */
export const MOST_SHOWN = 20;
