import { parseExactObject } from '../../core/values/json.ts';
import type { Instant } from '../../core/values/time.ts';
import { isAhead } from '../../records/clock.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import { anyObject, id, instant } from '../../records/fields.ts';
import { object, read } from '../../records/reader.ts';
import type { Mapped, RawRecord, TenantSettings } from '../source.ts';
import { MESSAGE_TOPIC, standingFault } from './singer/headers.ts';
import type { Message } from './singer/messages.ts';

/** A Singer RECORD. In a raw file its topic is `singer/<stream>`, and its body is the whole message. */
export interface Extracted {
  stream: string;
  record: Record<string, unknown>;
  /** When the tap read the record, or failing that when it was received. */
  extracted_at: Instant;
}

const messageShape = object({ stream: id, record: anyObject, time_extracted: instant });

export function isExtracted({ topic }: RawRecord): boolean {
  return topic.startsWith(MESSAGE_TOPIC);
}

/** Throws what the target found wrong with the line, unless it has been corrected since. */
export function readMessage({ headers, body }: RawRecord): Message {
  const fault = standingFault(headers, body);
  if (fault) throw fault;
  return parseExactObject(body);
}

export function readExtracted(raw: RawRecord, message = readMessage(raw)): Extracted {
  const { stream, record, time_extracted } = read(messageShape, message);
  const isBelieved = time_extracted && !isAhead(time_extracted, raw.received_at);
  return { stream, record, extracted_at: isBelieved ? time_extracted : raw.received_at };
}

/** Maps a record only if it is plainly this provider's. `sameAs` names the home source, where there are several. */
export type Recogniser = (
  extracted: Extracted,
  raw: RawRecord,
  tenant: TenantSettings,
  sameAs?: string,
) => Mapped | undefined;

/** How a vendor reads what other people's taps extract from it. */
export interface UsualTap {
  recognise: Recogniser;
  /** The facts for this vendor's models in a record that is not recognised, and so stays a row of the singer source. */
  factsIn?(...record: Parameters<Recogniser>): Facts | undefined;
}
