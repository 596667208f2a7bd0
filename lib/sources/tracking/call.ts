import { parseExactObject, storableJson } from '../../core/values/json.ts';
import { CALL_TYPES } from '../../records/facts/call-types.ts';
import { isPlaceholder } from '../../records/facts/placeholders.ts';
import { anyObject, id, text, timestamp } from '../../records/fields.ts';
import { field, maybe, object, read } from '../../records/reader.ts';
import type { RawRecord } from '../source.ts';

/** What an envelope's headers keep of the request that its call came in. */
export type CallHeaders = {
  key: 'server' | 'public';
  /** The batch's `sentAt`. */
  sent_at?: string;
  /** The batch's `context`, as JSON. */
  context?: string;
};

/** Null for what a program sends when it has no id, such as "", "undefined" or 0. */
function optionalId(input: unknown): string | null | undefined {
  if (input === undefined) return undefined;
  if (input === null || typeof input === 'boolean' || text(input) === null) return null;
  const value = id(input);
  return isPlaceholder('id', value) ? null : value;
}

// PHP writes an empty map as [].
const dictionary = maybe((input) => (Array.isArray(input) && input.length === 0 ? {} : anyObject(input)));

const callShape = object({
  type: field(`one of ${CALL_TYPES.join(', ')}`, (input) => CALL_TYPES.find((type) => type === input)),
  messageId: optionalId,
  userId: optionalId,
  anonymousId: optionalId,
  previousId: optionalId,
  groupId: optionalId,
  event: text,
  name: text,
  category: text,
  timestamp: maybe(timestamp),
  originalTimestamp: maybe(timestamp),
  sentAt: text,
  /** Only on a call that another tracker has exported. */
  receivedAt: text,
  properties: dictionary,
  traits: dictionary,
  context: dictionary,
});

export type Call = ReturnType<typeof callShape> & { isPublic: boolean };

/** The call, with what its route and its batch said of it. */
export function readCall({ topic, headers, body }: RawRecord): Call {
  const { key, sent_at, context } = headers as CallHeaders;
  const item = storableJson(parseExactObject(body));
  const call = read(callShape, topic === 'batch' ? item : { ...item, type: topic });
  return {
    ...call,
    isPublic: key !== 'server',
    // A call's own `sentAt` may date from an earlier attempt, so the batch's wins. An exported call keeps its own,
    // which goes with its `receivedAt`.
    sentAt: call.receivedAt ? call.sentAt : (sent_at ?? call.sentAt),
    context: context ? { ...storableJson(parseExactObject(context)), ...call.context } : call.context,
  };
}
