import { type ErasurePlan, readPlan } from '../../../pipeline/erasures/plan.ts';
import type { CleanedLine } from '../../../pipeline/erasures/screen.ts';
import type { Erasure } from '../../../pipeline/erasures/store.ts';
import type { Bucket } from '../../../platform/aws/bucket.ts';
import type { Identifier } from '../../../records/identifiers/types.ts';
import { valueFinder } from '../find-values.ts';
import { namesIn } from './anonymize.ts';
import { nameOf, type RedactionTarget } from './marks.ts';
import type { Mask } from './mask-facts.ts';
import { marksOf, targetOf, valuesToSeek } from './plan.ts';
import { type RedactedLine, type RedactionContext, redactLines, searchedText } from './redact.ts';
import { isMasked, maskText } from './words.ts';

/** An erasure whose people have been found. */
export interface PlannedErasure {
  erasure: Erasure;
  plan: ErasurePlan;
}

/** A line after redaction, with what each erasure did to it. */
export interface LineChange extends RedactedLine {
  steps: (Pick<RedactedLine, 'kept' | 'masked'> & { erasure: Erasure })[];
}

/** Erasures that share one pass over the files. A line costs the same however many there are. */
export interface ErasureBatch {
  erasures: Erasure[];
  isNamedIn(text: string): boolean;
  redact(lines: CleanedLine[], context: RedactionContext): Promise<(LineChange | undefined)[]>;
}

export function readMembers(journal: Bucket, erasures: Erasure[]): Promise<PlannedErasure[]> {
  return Array.fromAsync(erasures, async (erasure) => ({ erasure, plan: await readPlan(journal, erasure) }));
}

/** Joins erasures into a batch, which finds by name the few that concern each line. */
export function batchOf(members: PlannedErasure[]): ErasureBatch {
  const find = valueFinder(members.flatMap(({ plan }) => soughtIn(plan)));
  const targets = members.map(({ erasure, plan }) => targetOf(erasure, plan));
  const ofSources = members.flatMap(({ erasure }, at) => (erasure.source ? at : []));
  const named = members.flatMap(({ plan }, at) =>
    [...marksOf(plan).keys(), ...soughtIn(plan).map(({ type, value }) => nameOf.identifier(type, value))].map(
      (name) => ({ name, at }),
    ),
  );
  const byName = Map.groupBy(named, ({ name }) => name);

  /** The members that may have something to do with the line, oldest first. */
  function concerned(line: CleanedLine): number[] {
    const found = find(searchedText(line)).map(({ type, value }) => nameOf.identifier(type, value));
    const places = [...namesIn(line.record), ...found].flatMap((name) => byName.get(name)?.map(({ at }) => at) ?? []);
    return [...new Set([...ofSources, ...places])].sort((a, b) => a - b);
  }

  async function redact(line: CleanedLine, context: RedactionContext): Promise<LineChange | undefined> {
    let change: LineChange | undefined;
    for (const at of concerned(line)) {
      const [redacted] = await redactLines(targets[at] as RedactionTarget, [change ?? line], context);
      if (!redacted) continue;
      const step = { erasure: (members[at] as PlannedErasure).erasure, kept: redacted.kept, masked: redacted.masked };
      change = { ...redacted, kept: redacted.kept ?? change?.kept, steps: [...(change?.steps ?? []), step] };
    }
    return change;
  }

  return {
    erasures: members.map(({ erasure }) => erasure),
    isNamedIn: (text) => find(text).length > 0,
    redact: (lines, context) => Array.fromAsync(lines, (line) => redact(line, context)),
  };
}

/**
 * What to search text for: the people's identifiers, and the ids of their orders, which may be all that ties a record
 * to them if it did not load.
 */
function soughtIn({ identifiers, subjects }: ErasurePlan): Identifier[] {
  const orders = subjects.flatMap((subject) => /^order:[^:]+:(\d+)$/.exec(subject)?.[1] ?? []);
  return [...valuesToSeek(identifiers), ...orders.map((value) => ({ type: 'order', value }))];
}

/**
 * A batch of everyone on the erasure list, for files in which `clean` has met an erased person. No receipt counts its
 * changes.
 */
export function batchOfList(list: RedactionTarget): ErasureBatch {
  return {
    erasures: [],
    isNamedIn: () => true,
    redact: async (lines, context) =>
      (await redactLines(list, lines, context)).map((one) => one && { ...one, steps: [] }),
  };
}

/** Masks the members' people in text that is not a record, such as a note or an error. */
export function maskOfNotes(members: PlannedErasure[]): Mask {
  const identifiers = members.flatMap(({ plan }) => plan.identifiers);
  const find = valueFinder(identifiers);
  const marks = marksOf({ identifiers });
  return (text) => (find(text).length > 0 ? maskText(text, (name) => isMasked(marks.get(name), true)) : text);
}
