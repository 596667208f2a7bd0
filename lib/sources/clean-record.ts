import { describeError, RecordError, TributaryError } from '../core/errors.ts';
import { lookUp } from '../core/values/look-up.ts';
import type { Instant } from '../core/values/time.ts';
import { rowSubject } from '../records/captured-tables/change.ts';
import { judgeChange } from '../records/captured-tables/row-facts.ts';
import { flagConsentInColumns, flagConsentInTraits } from '../records/captured-tables/unread-consent.ts';
import { type CleanRecord, markCleared } from '../records/clean-format.ts';
import { capAllTimes, capChangeTime, capStatedTimes } from '../records/clock.ts';
import { combine, type Facts, subjectOf } from '../records/facts/kinds.ts';
import { withinLimits } from '../records/facts/limits.ts';
import { optOutsIn } from '../records/facts/opt-outs.ts';
import { withCanonicalEmails } from '../records/identifiers/spelling.ts';
import { identifiersInTraits } from '../records/identifiers/trait-identifiers.ts';
import { type Envelope, parseEnvelope } from '../records/raw/envelope.ts';
import { type JudgedRecord, type JudgingContext, judgeFacts } from '../records/rules/judge-facts.ts';
import type { InspectedRow } from '../records/rules/rules.ts';
import { asOnArrival, type TenantWithLocales } from './locales.ts';
import { hasRows, mapRecord, type SourceSettings, sourceFor, type TenantSources, tableOf } from './registry.ts';
import type { Loaded, Mapped } from './source.ts';

export interface Cleaned {
  record: CleanRecord;
  /** Absent if the line cannot be read as an envelope, or is an erased person's stub. */
  envelope?: Envelope;
  /** The rows that the rules judged, whether or not they passed. */
  rows: InspectedRow[];
  fault?: RecordError;
}

/**
 * Maps and judges one raw line. A bad record is quarantined. Throws only for a fault that would affect the whole file,
 * such as a newer format or an unknown source.
 */
export function cleanRecord(text: string, line: number, today: TenantWithLocales): Cleaned {
  let envelope: Envelope | undefined;
  let rows: InspectedRow[] = [];
  try {
    envelope = parseEnvelope(text);
    const { id: record_id, received_at } = envelope;
    // An erased person's stub is returned without its envelope, which has nothing to measure or learn a schema from.
    if (envelope.erased)
      return { rows, record: withCanonicalEmails({ ...envelope.erased, line, record_id, received_at }) };
    const tenant = asOnArrival(today, received_at);
    const settings = settingsFor(envelope, tenant);
    const mapped = notAhead(mapRecord(envelope, settings, tenant), received_at);
    if ('ignored' in mapped)
      return { envelope, rows, record: { line, outcome: 'ignored', reason: mapped.ignored, record_id } };

    // The key makes the order total, so that even an exact tie comes out the same in any order of arrival.
    const tiebreak = `${('changes' in mapped ? mapped.changes[0]?.position : mapped.tiebreak) ?? ''} ${mapped.key}`;
    const { source = envelope.source } = mapped;
    const judged = judge(mapped, tiebreak, tenant.sources[source] ?? settings, contextOf(source, received_at, tenant));
    rows = judged.rows;
    const identifiers = judged.facts.traits && identifiersInTraits(judged.facts, tenant);
    const facts = markCleared(withCanonicalEmails(capAllTimes(combine(judged.facts, { identifiers }), received_at)));
    const breach = rows.flatMap(({ broken }) => broken).find(({ severity }) => severity === 'error');
    if (breach) {
      const record: CleanRecord = { line, outcome: 'quarantined', reason: `rule:${breach.id}`, record_id };
      const consents = optOutsIn(source, facts);
      if (consents.length > 0) Object.assign(record, { source, tiebreak, consents });
      return { envelope, rows, record, fault: new RecordError('rule_failed', breach.id, breach.message) };
    }

    const record: CleanRecord = {
      line,
      outcome: 'loaded',
      record_id,
      record_key: mapped.key,
      source,
      received_at,
      tiebreak,
    };
    return { envelope, rows, record: Object.assign(record, facts) };
  } catch (error) {
    if (error instanceof TributaryError && !(error instanceof RecordError)) throw error;
    const fault =
      error instanceof RecordError
        ? error
        : new RecordError('mapping_failed', 'mapping', `This looks like a fault in Tributary. ${describeError(error)}`);
    return {
      envelope,
      rows,
      fault,
      record: { line, outcome: 'quarantined', reason: fault.code, record_id: envelope?.id },
    };
  }
}

function settingsFor({ source, encoding }: Envelope, tenant: TenantSources): SourceSettings {
  const settings = lookUp(tenant.sources, source);
  if (!settings)
    throw new TributaryError('unknown_source', `The source ${source} is not in tributary.yml. Add it back.`);
  if (encoding) throw new RecordError('invalid_encoding', 'utf8', 'The body is not UTF-8. Set the sender to use it.');
  return settings;
}

/** Dates nothing in a record later than its arrival. */
function notAhead(mapped: Mapped, received_at: Instant): Mapped {
  if ('facts' in mapped) capStatedTimes(mapped.facts, received_at);
  if ('changes' in mapped) mapped.changes = mapped.changes.map((change) => capChangeTime(change, received_at));
  return mapped;
}

function judge(mapped: Loaded, tiebreak: string, settings: SourceSettings, context: JudgingContext): JudgedRecord {
  return 'facts' in mapped
    ? judgeStated(mapped.facts, tiebreak, settings, context)
    : judgeChanges(mapped, settings, context);
}

function judgeStated(stated: Facts, tiebreak: string, settings: SourceSettings, context: JudgingContext): JudgedRecord {
  // The limits apply before the rules, whose cost grows with the record.
  const { facts, excess } = withinLimits(stated);
  const judged = judgeFacts(facts, tiebreak, hasRows(settings) ? {} : settings.tables, context);
  if (sourceFor(settings).takesAnyTrait) flagConsentInTraits(judged.rows);
  return flagExcess(judged, excess);
}

function judgeChanges(
  mapped: Extract<Loaded, { changes: unknown }>,
  settings: SourceSettings,
  context: JudgingContext,
): JudgedRecord {
  const parts = mapped.changes.map((change) => {
    const table = mapped.table ?? tableOf(settings, change.table);
    if (!table) throw new Error(`The source has no table ${change.table}`);
    const judged = judgeChange(change, table, context);
    flagConsentInColumns(judged.rows, table);
    return judged;
  });
  const { facts, excess } = withinLimits(combine(...parts.map(({ facts }) => facts)));
  return flagExcess({ facts, rows: parts.flatMap(({ rows }) => rows) }, excess);
}

function flagExcess(judged: JudgedRecord, excess: RecordError | undefined): JudgedRecord {
  if (!excess) return judged;
  const message = `${excess.message} It is loaded without its traits, for the sake of its opt-out.`;
  judged.rows[0]?.broken.push({ id: 'record_fits', severity: 'warning', message });
  return judged;
}

function contextOf(source: string, received_at: string, { sources, currency, country }: TenantSources): JudgingContext {
  return {
    source,
    received_at,
    currency,
    country,
    targetOf({ source: parent = source, table }, key) {
      const settings = lookUp(sources, parent);
      return settings && hasRows(settings)
        ? rowSubject(parent, table, key)
        : subjectOf(table.replace(/s$/, ''), parent, key);
    },
  };
}
