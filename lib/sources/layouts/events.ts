import { subjectOf } from '../../records/facts/kinds.ts';
import { currentIdentifiers, inferredTraits } from '../../records/facts/person.ts';
import type { Layout } from './layout.ts';
import { CONTACT_FIELDS, identifiersOf, PERSON_FALLBACKS, personIn, WHO } from './person.ts';

export const events: Layout = {
  kind: 'events',
  fields: {
    event_id: ['message id', 'id'],
    event: ['event name', 'event type', 'action', 'activity'],
    timestamp: ['occurred at', 'event time', 'event date', 'date time', 'date', 'time', 'created at'],
    ...CONTACT_FIELDS,
    anonymous_id: ['visitor id', 'device id'],
  },
  fallbacks: {
    customer_id: [...PERSON_FALLBACKS.customer_id, '_source contract', '_source user id'],
    email: PERSON_FALLBACKS.email,
  },
  times: ['timestamp'],
  numbers: [],
  needs: [['event'], ['timestamp'], [...WHO, 'anonymous_id']],
  id: 'event_id',
  isRestated: true,
  rest: 'properties',

  map([row], context) {
    const id = row.id('event_id') ?? context.rowId();
    const name = row.text('event') ?? row.missing('event');
    const occurred_at = row.time('timestamp') ?? row.missing('timestamp');
    const about = { subject: subjectOf('event', context.reading.into, id), as_of: occurred_at };
    const person = personIn(row, context);
    // Elasticsearch wraps a log's fields in `_source`. Earlier imports, which had no constants, keep that in the name.
    const wrapper = context.reading.constants ? /^(?:properties|_source)\./ : /^properties\./;
    const stated = row
      .rest()
      .flatMap(([column, value]) => (value == null ? [] : [[column.replace(wrapper, ''), value]]));
    const properties = JSON.stringify(Object.fromEntries(stated));
    return {
      events: [{ ...about, id, type: 'track', name, properties, occurred_at }],
      identifiers: [
        ...identifiersOf(about, row.id('customer_id'), person),
        ...currentIdentifiers(about, { anonymous_id: ['anonymous_id', row.id('anonymous_id')] }),
      ],
      traits: inferredTraits(about, person),
    };
  },
};
