import { type Envelope, parseEnvelope } from '../../../records/raw/envelope.ts';
import { bytesAsText } from '../decode.ts';
import type { Mask } from './mask-facts.ts';

/** Parses a raw line, or gives undefined if it is not an envelope. */
export function envelopeIn(text: string): Envelope | undefined {
  try {
    return parseEnvelope(text);
  } catch {
    return undefined;
  }
}

/**
 * The parts of a raw line that its sender controls, as one text to search. A line that is not an envelope is searched
 * whole.
 */
export function sentText(text: string, envelope = envelopeIn(text)): string {
  if (!envelope) return text;
  const { topic, position = '', headers, erased } = envelope;
  // The parts are joined with a quote, which ends any word, so that no match spans two parts.
  return [bodyOf(envelope), topic, position, ...Object.values(headers), erased ? JSON.stringify(erased) : ''].join(
    '\n"\n',
  );
}

export function maskEnvelope(envelope: Envelope, mask: Mask): Envelope {
  const { topic, position, headers, encoding } = envelope;
  const before = bodyOf(envelope);
  const after = mask(before);
  return {
    ...envelope,
    topic: mask(topic),
    position: position && mask(position),
    headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, mask(String(value))])),
    body: after === before ? envelope.body : encoding ? Buffer.from(after, 'latin1').toString('base64') : after,
  };
}

function bodyOf({ body, encoding }: Envelope): string {
  return encoding ? bytesAsText(Buffer.from(body, 'base64')) : body;
}
