import type { Instant } from '../../core/values/time.ts';

/** The schema promises only the key, since records are passed on as the API sent them. */
export function schemaMessage(stream: string, key: string): string {
  const schema = { type: 'object', properties: { [key]: { type: 'string' } }, required: [key] };
  return line({ type: 'SCHEMA', stream, schema, key_properties: [key] });
}

export function recordMessage(stream: string, record: unknown, time_extracted: Instant, beside?: object): string {
  return line({ type: 'RECORD', stream, time_extracted, ...beside, record });
}

export function stateMessage(value: unknown): string {
  return line({ type: 'STATE', value });
}

function line(message: object): string {
  return `${JSON.stringify(message)}\n`;
}
