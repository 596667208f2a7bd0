const WORDS: Record<string, string> = { sms: 'SMS', sku: 'SKU', at: 'date' };

/** A field as a sentence names it: `sms_opt_out` is "SMS opt-out". */
export function fieldWords(field: string): string {
  return field
    .replace('opt_out', 'opt-out')
    .split('_')
    .map((word) => (Object.hasOwn(WORDS, word) ? WORDS[word] : word))
    .join(' ');
}
