import { RecordError } from '../../core/errors.ts';
import { isObject, parseExactObject } from '../../core/values/json.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { Source } from '../definition.ts';
import type { Loaded, RawRecord } from '../source.ts';
import { isExtracted, readExtracted } from '../taps/extracted.ts';
import { mapChangeEvent } from './change-event.ts';
import { mapCopy, mapNotification, mapRefetched } from './copies.ts';
import { recogniseSalesforce } from './extracted.ts';
import { longId } from './ids.ts';
import { withMergeGaps, withPeople } from './people.ts';
import { STEPS } from './set-up.ts';
import { type SalesforceSettings, salesforceSettings } from './settings.ts';
import { mapSimpleEvent } from './simple-event.ts';
import { objectNames, salesforceTables } from './tables.ts';
import { webhook } from './webhook.ts';

export const salesforce: Source<SalesforceSettings> = {
  title: 'Salesforce',
  settings: salesforceSettings,
  webhook,
  loadTap: async () => (await import('./tap.ts')).salesforceTap,
  usualTap: { recognise: recogniseSalesforce },
  // Loaded on use, since the module imports the database's driver.
  addTraits: async (...merge) => (await import('./crm-traits.ts')).addCrmTraits(...merge),
  topics: (settings) => objectNames(settings).map((object) => `${object.replace(/__c$/, '__')}ChangeEvent`),
  steps: () => STEPS,
  tables: salesforceTables,
  storedKey: longId,
  map: (record, settings) => withPeople(mapForm(record, settings), settings),
};

function mapForm(record: RawRecord, settings: SalesforceSettings): Loaded {
  if (isExtracted(record)) return mapCopy(readExtracted(record), record, settings, { isWhole: true });
  if (record.topic === 'outbound_message') return mapNotification(record, settings);
  if (record.topic === 'refetch') return mapRefetched(record, settings);

  const layers = layersOf(parseExactObject(record.body));
  const change = layers.find((layer) => 'ChangeEventHeader' in layer);
  if (change) return withMergeGaps(mapChangeEvent(change, record, settings), settings);
  const simple = layers.find((layer) => ['event_type', 'object_type', 'record_id'].some((name) => name in layer));
  if (simple) return withMergeGaps(mapSimpleEvent(simple, record, settings), settings);
  throw new RecordError(
    'missing_field',
    'ChangeEventHeader',
    'ChangeEventHeader is missing, as it is from a platform event. Send this source change events only.',
  );
}

/**
 * The objects that may be the event: the body, or what Event Relay, AppFlow, CometD or a Pub/Sub client wraps in it.
 */
function layersOf(body: Values): Values[] {
  return [body, body.detail, body.data]
    .filter(isObject)
    .flatMap((layer) => [layer, layer.payload])
    .filter(isObject);
}
