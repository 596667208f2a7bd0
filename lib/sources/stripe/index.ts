import { parseObject } from '../../core/values/json.ts';
import type { Source } from '../source.ts';
import { isExtracted, readExtracted, readMessage } from '../taps/extracted.ts';
import { mapEvent } from './event.ts';
import { mapExtracted } from './extracted.ts';
import type { Settings } from './settings.ts';

export { stripeSettings } from './settings.ts';

export const stripe: Source<Settings> = {
  map(record, settings, { country }) {
    const account = { source: record.source, settings, country };
    if (!isExtracted(record)) return mapEvent(parseObject(record.body), account);
    const message = readMessage(record);
    return mapExtracted(readExtracted(record, message), account, message);
  },
};
