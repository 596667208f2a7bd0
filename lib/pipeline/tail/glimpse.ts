import { RecordError } from '../../core/errors.ts';
import type { Instant } from '../../core/values/time.ts';
import { judgeChange } from '../../records/captured-tables/row-facts.ts';
import { type FactKind, type Facts, factKinds } from '../../records/facts/kinds.ts';
import { type Envelope, parseEnvelope } from '../../records/raw/envelope.ts';
import { mapRecord, type SourceSettings, type TenantSources, tableOf } from '../../sources/registry.ts';
import type { Loaded } from '../../sources/source.ts';

/** A summary of a raw line for the tail, of a few kilobytes at most. */
export interface Glimpse {
  /** The line's number in its part or raw file, from 1. */
  line: number;
  record_id: string;
  received_at: Instant;
  stream: string;
  topic: string;
  subject: string | null;
  ignored?: string;
  is_suppressed?: boolean;
  body: string;
}

const BODY_BYTES = 4096;
/** These kinds are tried last for a record's subject, because an order has them too and is not about its buyer. */
const OF_A_PERSON: FactKind[] = ['customers', 'identifiers', 'traits', 'consents'];
const LIKELIEST_FIRST = [...factKinds.filter((kind) => !OF_A_PERSON.includes(kind)), ...OF_A_PERSON];

/** Summarises a raw line. Undefined for a line that is not an envelope, since it has no id or time to be listed by. */
export function glimpse(
  text: string,
  line: number,
  settings: SourceSettings,
  tenant: TenantSources,
): Glimpse | undefined {
  let envelope: Envelope;
  try {
    envelope = parseEnvelope(text);
  } catch (error) {
    if (error instanceof RecordError) return undefined;
    throw error;
  }
  const { id: record_id, received_at, stream, topic, body } = envelope;
  return { line, record_id, received_at, stream, topic, ...meaningOf(envelope, settings, tenant), body: cut(body) };
}

function meaningOf(
  envelope: Envelope,
  settings: SourceSettings,
  tenant: TenantSources,
): Pick<Glimpse, 'subject' | 'ignored' | 'is_suppressed'> {
  if (envelope.erased) {
    const { outcome, reason } = envelope.erased;
    return {
      subject: null,
      ignored: outcome === 'ignored' ? reason : undefined,
      is_suppressed: outcome === 'suppressed',
    };
  }
  try {
    const mapped = mapRecord(envelope, settings, tenant);
    if ('ignored' in mapped) return { subject: null, ignored: mapped.ignored };
    const facts = factsOf(mapped, envelope, settings, tenant);
    return { subject: LIKELIEST_FIRST.map((kind) => facts[kind]?.[0]?.subject).find(Boolean) ?? null };
  } catch {
    // `clean` will meet the same fault, and its dead letter says what it is.
    return { subject: null };
  }
}

function factsOf(
  mapped: Loaded,
  { source, received_at }: Envelope,
  settings: SourceSettings,
  tenant: TenantSources,
): Facts {
  if ('facts' in mapped) return mapped.facts;
  const [change] = mapped.changes;
  const table = change && (mapped.table ?? tableOf(settings, change.table));
  if (!table) return {};
  const { currency, country } = tenant;
  const context = { currency, country, source: mapped.source ?? source, received_at, targetOf: () => '' };
  const { row_changes, truncations } = judgeChange(change, table, context).facts;
  return { row_changes, truncations };
}

/** The first BODY_BYTES of a body. In stream mode, the decoder holds back a character that the cut has split. */
function cut(body: string): string {
  const bytes = Buffer.from(body.slice(0, BODY_BYTES + 1));
  const start = new TextDecoder().decode(bytes.subarray(0, BODY_BYTES), { stream: true });
  return bytes.length > BODY_BYTES ? `${start}…` : start;
}
