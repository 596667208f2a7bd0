import { RecordError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import { type About, type Facts, subjectOf } from '../../records/facts/kinds.ts';
import { withoutFlood } from '../../records/facts/limits.ts';
import { lastingIdentifiers, statedTraits, type Traits } from '../../records/facts/person.ts';
import { readId, text } from '../../records/fields.ts';
import { eventKey, type Mapped, type RawRecord, type TenantSettings } from '../source.ts';
import { consentsIn } from '../stated-consent.ts';
import { type Call, readCall } from './call.ts';
import { occurredAt } from './clock.ts';
import { externalIds, personOf } from './traits.ts';

export function mapCall(record: RawRecord, { country }: TenantSettings): Mapped {
  const call = readCall(record);
  // The key leaves out the content, which a retry changes. It includes the kind of write key, so that a public sender
  // cannot displace a trusted call by taking its id.
  const key = eventKey(`${record.source} ${call.isPublic ? 'public' : 'server'}`, call.messageId ?? record.id);
  const about = { subject: subjectOf('event', record.source, key), as_of: occurredAt(call, record.received_at) };
  const { name, properties } = eventOf(call);
  const context = call.context ? JSON.stringify(call.context) : undefined;
  const person = personFacts(about, call, country);
  return {
    key,
    // Calls made in one millisecond keep the order in which they were sent, since a batch's ids count up.
    tiebreak: `${record.received_at} ${record.id}`,
    facts: {
      events: [{ ...about, id: key, type: call.type, name, properties: JSON.stringify(properties ?? {}), context }],
      ...(call.isPublic ? untrusted(person) : person),
    },
  };
}

function eventOf(call: Call): { name: string; properties: object | null | undefined } {
  const { type, properties, traits, groupId, previousId } = call;
  switch (type) {
    case 'track':
      return { name: call.event ?? missing('event'), properties };
    case 'page':
    case 'screen':
      return { name: call.name ?? type, properties: { category: call.category ?? undefined, ...properties } };
    case 'identify':
      return { name: type, properties: traits };
    case 'group':
      return { name: type, properties: { ...traits, groupId: groupId === undefined ? missing('groupId') : groupId } };
    case 'alias':
      return { name: type, properties: { previousId: previousId === undefined ? missing('previousId') : previousId } };
  }
}

function personFacts(about: About, call: Call, country: string | undefined): Facts {
  const { type, userId, anonymousId, previousId, context } = call;
  const remembered = isObject(context?.traits) ? withoutFlood(context.traits) : {};
  const stated: Traits = { ...externalIds(call), ...traitsOf(call, remembered) };
  const person = personOf(stated, country);
  // SDKs repeat `context.traits` on every call, however stale. Outside identify they only say who is calling.
  const { email, phone } = type === 'identify' ? person : personOf({ ...remembered, ...stated }, country);
  const { consents, traits } = consentsIn(about, person, person);
  if (userId === undefined && anonymousId === undefined && !email && !phone) missing('userId or anonymousId');
  return {
    identifiers: lastingIdentifiers(about, [
      ['user_id', userId],
      ['anonymous_id', anonymousId],
      // `previousId` is never taken as a user id: a profile has only one, and joining accounts is an operator's
      // decision.
      ['anonymous_id', type === 'alias' && previousId !== anonymousId ? previousId : undefined],
      ['email', email],
      ['phone', phone],
    ]),
    // A name that is blank or too long for an id stays in the event alone.
    traits: statedTraits(about, traits).filter(({ id }) => readId(id)),
    consents,
  };
}

function traitsOf({ type, traits, groupId }: Call, remembered: Traits): Traits {
  if (type === 'identify') return { ...remembered, ...withoutFlood(traits) };
  // A group's email and address are not its member's.
  return type === 'group' && groupId ? { group_id: groupId, company: text(traits?.name) ?? undefined } : {};
}

/** Anyone can send under a public key, so such a call may opt an address out, and never in. */
function untrusted({ identifiers, traits, consents }: Facts): Facts {
  return {
    identifiers: identifiers?.map((fact) => ({ ...fact, is_public: true })),
    traits: traits?.map((fact) => ({ ...fact, is_public: true })),
    consents: consents?.filter(({ state }) => state === 'unsubscribed'),
  };
}

function missing(field: string): never {
  throw new RecordError('missing_field', field, `${field} is missing.`);
}
