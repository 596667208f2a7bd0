import type { Tenant } from '../../../app/project/schema.ts';
import { TributaryError } from '../../../core/errors.ts';
import type { CleanedLine } from '../../../pipeline/erasures/screen.ts';
import type { CleanRecord } from '../../../records/clean-format.ts';
import { type Envelope, formatEnvelope, type Group } from '../../../records/raw/envelope.ts';
import { cleanRecord } from '../../../sources/clean-record.ts';
import { anonymize, type KeptKinds, keptKindsOf, namesIn, subjectsIn, theirSubjects } from './anonymize.ts';
import { envelopeIn, maskEnvelope, sentText } from './line-text.ts';
import type { Marks, RedactionTarget } from './marks.ts';
import { type Mask, maskFacts } from './mask-facts.ts';
import { judgeUnloaded, maskOfLoaded, namesInLoaded, namesInUnloaded } from './verdicts.ts';

export interface RedactedLine {
  /** The replacement for the raw line, and for its row in the clean file. */
  text: string;
  record: CleanRecord;
  /** Undefined if the line may be somebody else's, and was only masked. */
  kept?: KeptKinds;
  /** The subjects whose remaining facts were masked. */
  masked?: string[];
}

export interface RedactionContext {
  group: Group;
  settings: Tenant;
  /** True if the tables have yet to count the lines. A line that has been counted as loaded stays loaded. */
  isNew: boolean;
}

const SUPPRESSED = { outcome: 'suppressed', reason: 'erased' } as const;

/** Gives each line's redacted form, or undefined for a line that holds nothing of the target's people. */
export async function redactLines(
  target: RedactionTarget,
  lines: CleanedLine[],
  context: RedactionContext,
): Promise<(RedactedLine | undefined)[]> {
  const opened = lines.map(({ text, record, envelope = envelopeIn(text) }) => {
    const sent = searchedText({ text, record, envelope });
    const isLoaded = record.outcome === 'loaded';
    const words = isLoaded ? namesInLoaded(sent, target, context) : namesInUnloaded(sent, envelope, target, context);
    return { text, record, envelope, sent, words };
  });
  const marks = await target.marksOf(opened.flatMap(({ record, words }) => [...namesIn(record), ...words]));
  return opened.map((line) => {
    const isNamed = line.words.some((name) => marks.has(name));
    const { envelope, record } = line;
    if (target.until && envelope && Date.parse(envelope.received_at) > Date.parse(target.until)) return undefined;
    return (record.outcome === 'loaded' ? redactLoaded : redactUnloaded)({ ...line, isNamed }, marks, target, context);
  });
}

/**
 * The text to search for a line. The record's facts are included where the line no longer shows what they hold: its
 * file has expired, or a crash came between rewriting the raw file and rewriting the clean file.
 */
export function searchedText({ text, record, envelope = envelopeIn(text) }: CleanedLine): string {
  const made = text === '' || envelope?.erased ? record : record.fault;
  return `${sentText(text, envelope)}\n"\n${JSON.stringify(made ?? '')}`;
}

/**
 * Cleans a line that has no clean file. A line whose source today's settings do not know counts as quarantined, and so
 * is judged by its text.
 */
export function lineOf(text: string, line: number, settings: Tenant): CleanedLine {
  try {
    const { record, envelope } = cleanRecord(text, line, settings);
    return { text, record, envelope };
  } catch (error) {
    if (!(error instanceof TributaryError && error.code === 'unknown_source')) throw error;
    return { text, record: { line, outcome: 'quarantined' } };
  }
}

type Opened = CleanedLine & { sent: string; isNamed: boolean };

function redactLoaded(
  line: Opened,
  marks: Marks,
  target: RedactionTarget,
  context: RedactionContext,
): RedactedLine | undefined {
  const { record, envelope, isNamed } = line;
  const isOfSource = isOf(target, record, context);
  const theirs = isOfSource ? subjectsIn(record) : theirSubjects(record, marks, context.isNew);
  const isTheirs = isOfSource || theirs.length > 0;
  if (!isTheirs && !isNamed) return undefined;

  const kept = keptKindsOf(record, marks, theirs);
  const anonymous = anonymize(record, kept);
  const mask = maskOfLoaded(anonymous.facts, marks, target, context);
  const { facts, subjects: masked } = maskFacts(anonymous.facts, mask, marks);
  const { record_key, source, tiebreak } = record;
  const erased = { outcome: 'loaded', record_key, source, tiebreak, ...facts } as const;

  if (!isTheirs) {
    // A record's key and its subjects can depend on its exact body. So its facts are stored, and the body is not read again.
    const rest = envelope && maskEnvelope(envelope, mask);
    if (masked.length === 0 && JSON.stringify(rest) === JSON.stringify(envelope && maskEnvelope(envelope, String)))
      return undefined;
    return { ...rewritten({ ...(rest ?? stubOf(line, context)), erased }, line, context), masked };
  }
  // A stub alone does not prove that the work is done: a crash may have come between the raw file and what was made
  // from it, or before a correction was removed.
  if (isStub(envelope) && !anonymous.hasLost && masked.length === 0) return undefined;
  const isEmpty = context.isNew && Object.keys(facts).length === 0;
  return {
    ...rewritten({ ...stubOf(line, context, mask), erased: isEmpty ? SUPPRESSED : erased }, line, context),
    kept,
    masked,
  };
}

function redactUnloaded(
  line: Opened,
  marks: Marks,
  target: RedactionTarget,
  context: RedactionContext,
): RedactedLine | undefined {
  const { text, record, envelope, sent, isNamed } = line;
  if (isStub(envelope) && record.outcome !== 'quarantined') return undefined;
  const isTheirsAnyway = isOf(target, record, context) || envelope?.erased !== undefined;
  if (!isNamed && !isTheirsAnyway) return undefined;

  const { isTheirs, mask } = judgeUnloaded(sent, envelope, marks, target, context);
  if (isTheirs || isTheirsAnyway) {
    const { outcome, reason } = record.outcome === 'ignored' ? record : SUPPRESSED;
    return suppressed(line, context, mask, { outcome, reason });
  }
  if (mask(sent) === sent) return undefined;
  // The reason for a refusal may name one of the record's fields, and a field's name may be an email.
  const fault = record.fault && { ...record.fault, rule: mask(record.fault.rule), reason: mask(record.fault.reason) };
  const { facts, subjects } = maskFacts(record, mask, marks);
  return {
    text: envelope ? formatEnvelope(maskEnvelope(envelope, mask)) : mask(text),
    record: { ...record, fault, consents: facts.consents },
    ...(subjects.length > 0 && { masked: subjects }),
  };
}

/** The stub of a record that brought nothing to the tables. */
export function suppressed(
  line: CleanedLine,
  context: RedactionContext,
  mask?: Mask,
  erased: Envelope['erased'] = SUPPRESSED,
): RedactedLine {
  return { ...rewritten({ ...stubOf(line, context, mask), erased }, line, context), kept: {} };
}

function isOf({ source }: RedactionTarget, record: CleanRecord, { group }: RedactionContext): boolean {
  return source !== undefined && [group.source, record.source].includes(source);
}

function isStub(envelope: Envelope | undefined): boolean {
  return envelope?.erased !== undefined && envelope.body === '';
}

function rewritten(
  envelope: Envelope,
  { record }: CleanedLine,
  { settings }: RedactionContext,
): Pick<RedactedLine, 'text' | 'record'> {
  const text = formatEnvelope(envelope);
  return { text, record: cleanRecord(text, record.line, settings).record };
}

function stubOf(
  { text, record, envelope = envelopeIn(text) }: CleanedLine,
  { group }: RedactionContext,
  mask: Mask = String,
): Envelope {
  // There is no envelope once the bucket has deleted the file, and the tables still know the record by its id.
  const {
    id = record.record_id ?? '',
    topic = '',
    received_at = record.received_at ?? new Date(0).toISOString(),
  } = envelope ?? {};
  const { tenant, source, stream } = envelope ?? group;
  return { v: 1, id, tenant, source, stream, topic: mask(topic), received_at, headers: {}, body: '' };
}
