import { RecordError } from '../../core/errors.ts';
import { isObject, parseExactObject } from '../../core/values/json.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { Loaded, RawRecord, Source } from '../source.ts';
import { isExtracted, readExtracted } from '../taps/extracted.ts';
import { mapChangeEvent } from './change-event.ts';
import { mapCopy, mapNotification, mapRefetched } from './copies.ts';
import { longId } from './ids.ts';
import { askingAboutMerges, withPeople } from './people.ts';
import type { Settings } from './settings.ts';
import { mapSimpleEvent } from './simple-event.ts';
import { salesforceTables } from './tables.ts';

export { salesforceSettings } from './settings.ts';

export const salesforce: Source<Settings> = {
  tables: salesforceTables,
  storedKey: longId,
  map: (record, settings) => withPeople(mapForm(record, settings), settings),
};

function mapForm(record: RawRecord, settings: Settings): Loaded {
  if (isExtracted(record)) return mapCopy(readExtracted(record), record, settings, { isWhole: true });
  if (record.topic === 'outbound_message') return mapNotification(record, settings);
  if (record.topic === 'refetch') return mapRefetched(record, settings);

  const layers = layersOf(parseExactObject(record.body));
  const change = layers.find((layer) => 'ChangeEventHeader' in layer);
  if (change) return askingAboutMerges(mapChangeEvent(change, record, settings), settings);
  const simple = layers.find((layer) => ['event_type', 'object_type', 'record_id'].some((name) => name in layer));
  if (simple) return askingAboutMerges(mapSimpleEvent(simple, record, settings), settings);
  throw new RecordError(
    'missing_field',
    'ChangeEventHeader',
    'ChangeEventHeader is missing, as it is from a platform event. Send this source change events only.',
  );
}

/** Where the event may be: by itself, or as Event Relay, AppFlow, CometD or a Pub/Sub client wraps it. */
function layersOf(body: Values): Values[] {
  return [body, body.detail, body.data]
    .filter(isObject)
    .flatMap((layer) => [layer, layer.payload])
    .filter(isObject);
}
