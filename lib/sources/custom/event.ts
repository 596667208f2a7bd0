import { z } from 'zod';
import { isObject, parseExactObject, storableJson } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { subjectOf } from '../../records/facts/kinds.ts';
import { withoutFlood } from '../../records/facts/limits.ts';
import {
  emailOf,
  lastingIdentifiers,
  phoneOf,
  type StatedIdentifier,
  statedTraits,
} from '../../records/facts/person.ts';
import { anyObject, id, text, timestamp } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import { eventKey, type Mapped, type RawRecord, type TenantSettings } from '../source.ts';
import { consentsIn } from '../stated-consent.ts';

/** Where each field is looked for, unless the source's `fields` gives its own dotted path. */
const USUAL_PATHS = {
  id: ['event_id'],
  name: ['type', 'event'],
  timestamp: ['timestamp'],
  user_id: ['user_id', 'data.user_id'],
  email: ['email', 'data.email', 'traits.email', 'data.traits.email'],
  phone: ['phone', 'data.phone', 'traits.phone', 'data.traits.phone'],
  traits: ['traits', 'data.traits'],
};
type FieldName = keyof typeof USUAL_PATHS;

const path = z.string().min(1).optional();
export const fieldPaths = z
  .strictObject({ id: path, name: path, timestamp: path, user_id: path, email: path, phone: path, traits: path })
  .prefault({});

const eventShape = object({
  id: maybe(id),
  name: text,
  timestamp: maybe(timestamp),
  user_id: maybe(id),
  email: text,
  phone: text,
  traits: maybe(anyObject),
});

export function mapEvent(record: RawRecord, paths: z.output<typeof fieldPaths>, tenant: TenantSettings): Mapped {
  const payload = storableJson(parseExactObject(record.body));
  const found = Object.entries(USUAL_PATHS).map(([name, usual]) => {
    const candidates = [paths[name as FieldName] ?? usual].flat().map((path) => valueAt(payload, path));
    return [name, candidates.find((value) => value != null && value !== '')];
  });
  const event = read(eventShape, Object.fromEntries(found));

  // With neither id nor time, two equal bodies may be two events.
  const eventId = event.id ?? record.headers['webhook-id'] ?? event.timestamp ?? record.id;
  const key = eventKey(`${record.source} ${eventId}`, record.body);
  const about = { subject: subjectOf('event', record.source, key), as_of: event.timestamp ?? record.received_at };
  const contact = {
    email: emailOf(event.email) ?? undefined,
    phone: phoneOf(event.phone, tenant.country) ?? undefined,
  };
  // A choice is as likely to be sent beside the traits as among them.
  const beside = [payload.consent, valueAt(payload, 'data.consent')].find(
    (consent) => isObject(consent) && ('email' in consent || 'sms' in consent),
  );
  const { consents, traits } = consentsIn(about, { consent: beside, ...withoutFlood(event.traits) }, contact);
  const identifiers: StatedIdentifier[] = [['user_id', event.user_id], ...Object.entries(contact)];
  return {
    key,
    facts: {
      events: [{ ...about, id: key, name: event.name ?? 'event', properties: JSON.stringify(payload) }],
      identifiers: lastingIdentifiers(about, identifiers),
      traits: statedTraits(about, { ...traits, ...contact }),
      consents,
    },
  };
}

function valueAt(payload: unknown, path: string): unknown {
  return path.split('.').reduce((parent, key) => (isObject(parent) ? lookUp(parent, key) : undefined), payload);
}
