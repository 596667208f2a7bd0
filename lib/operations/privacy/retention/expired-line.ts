import { RecordError } from '../../../core/errors.ts';
import type { Instant } from '../../../core/values/time.ts';
import { type Envelope, parseEnvelope } from '../../../records/raw/envelope.ts';
import { asOnArrival, type TenantWithLocales } from '../../../sources/locales.ts';
import { mapRecord, type SourceSettings } from '../../../sources/registry.ts';

/**
 * A raw line without its event, or undefined if it has none. The line keeps the record's key, so that a second delivery
 * is still a duplicate. It also keeps what the record said of the person, without which profiles would come apart and
 * opt-outs would be forgotten. The events' `subjects` let a later run find what is left of the events in the tables.
 */
export function withoutEvent(
  text: string,
  settings: SourceSettings,
  tenant: TenantWithLocales,
  expired_at: Instant,
): { envelope: Envelope; subjects: string[] } | undefined {
  try {
    const envelope = parseEnvelope(text);
    if (envelope.expired_at && envelope.body) return { envelope, subjects: JSON.parse(envelope.body).subjects };
    if (envelope.erased) {
      // Somebody else's event, in which an erased person was masked.
      const { events, ...erased } = envelope.erased;
      if (!events?.length) return undefined;
      const subjects = events.map(({ subject }) => subject);
      return {
        envelope: { ...envelope, headers: {}, expired_at, erased, body: JSON.stringify({ subjects }) },
        subjects,
      };
    }
    const mapped = mapRecord(envelope, settings, asOnArrival(tenant, envelope.received_at));
    if (!('facts' in mapped) || !mapped.facts.events?.length) return undefined;
    const { events, ...facts } = mapped.facts;
    const subjects = events.map(({ subject }) => subject);
    const body = JSON.stringify({ ...mapped, facts, subjects });
    return { envelope: { ...envelope, headers: {}, expired_at, body }, subjects };
  } catch (error) {
    // Today's settings cannot read the line, so there is no telling which parts should stay. It is left whole.
    if (error instanceof RecordError) return undefined;
    throw error;
  }
}
