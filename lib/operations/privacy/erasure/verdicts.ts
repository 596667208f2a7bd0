import type { Tenant } from '../../../app/project/schema.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import type { Facts } from '../../../records/facts/kinds.ts';
import { identifierTypes } from '../../../records/identifiers/types.ts';
import type { Envelope, Group } from '../../../records/raw/envelope.ts';
import { hasRows } from '../../../sources/registry.ts';
import { formsOf } from '../find-values.ts';
import { claimedIdentifiers, claimedOrder, labellerFor } from './labels.ts';
import { type Marks, nameOf, type RedactionTarget } from './marks.ts';
import type { Mask } from './mask-facts.ts';
import { isMasked, judgeText, maskText, namesInText, type WordSearch } from './words.ts';

// Judges a record by the words in its text: whether it is the erased person's, and what to mask if it is not.

export interface RecordOrigin {
  group: Pick<Group, 'source'>;
  settings: Tenant;
}

/** The names to look up for a record that is ignored or quarantined. */
export function namesInUnloaded(
  text: string,
  envelope: Envelope | undefined,
  { isSought }: RedactionTarget,
  { group, settings }: RecordOrigin,
): string[] {
  const claimed = envelope ? claimedIdentifiers(envelope, settings) : [];
  const order = envelope && claimedOrder(envelope, settings);
  return [
    ...(order ? [nameOf.subject(order)] : []),
    ...namesInText(text, { labeller: labellerFor(settings, group.source), isSought }),
    ...claimed.map(({ type, value }) => nameOf.identifier(type, value)),
  ];
}

/** Judges a record that did not load. If the record says whom it is about, that decides. Otherwise its words do. */
export function judgeUnloaded(
  text: string,
  envelope: Envelope | undefined,
  marks: Marks,
  { isNamedIn }: RedactionTarget,
  { group, settings }: RecordOrigin,
): { isTheirs: boolean; mask: Mask } {
  const search = { labeller: labellerFor(settings, group.source) };
  const shared = identifierTypes(settings.identity).flatMap(({ type, is_shared }) => (is_shared ? type : []));
  const claims = (envelope ? claimedIdentifiers(envelope, settings) : [])
    .filter(({ type }) => !shared.includes(type))
    .map(({ type, value }) => marks.get(nameOf.identifier(type, value)));
  const isSomebodys = claims.includes(undefined);
  const order = envelope && claimedOrder(envelope, settings);
  const isOfTheirOrder = !isSomebodys && order !== undefined && marks.has(nameOf.subject(order));
  const verdict = isSomebodys ? undefined : judgeText(text, marks, search);
  // A running erasure masks shared identifiers too. The erasure list does so only in text with no email: by the time a
  // late record comes, the erased person's phone may have passed to the person whom the record is about.
  const evenShared = isNamedIn !== undefined || (verdict !== undefined && !text.includes('@'));
  return {
    isTheirs: claims.includes('personal') || isOfTheirOrder || verdict === 'theirs',
    mask: (part) => maskText(part, (name) => isMasked(marks.get(name), evenShared), search),
  };
}

/**
 * The names to look up for the text of a loaded record, which may be somebody else's and still mention an erased
 * person.
 */
export function namesInLoaded(text: string, target: RedactionTarget, origin: RecordOrigin): string[] {
  return target.isNamedIn?.(text) === false
    ? []
    : namesInText(text, { ...searchOfLoaded(target, origin), isSought: target.isSought });
}

/**
 * The mask for a loaded record, given the `facts` that stay. A phone or a device that those facts claim is left
 * unmasked.
 */
export function maskOfLoaded(facts: Facts, marks: Marks, target: RedactionTarget, origin: RecordOrigin): Mask {
  const phones = (facts.traits ?? []).flatMap(({ id, value }) => (id === 'phone' && value ? JSON.parse(value) : []));
  const own = new Set(
    [...(facts.identifiers ?? []), ...phones.map((value) => ({ type: 'phone', value }))].flatMap(({ type, value }) =>
      type && typeof value === 'string'
        ? [nameOf.identifier(type, value), ...formsOf({ type, value }).map(nameOf.word)]
        : [],
    ),
  );
  const search = searchOfLoaded(target, origin);
  const isErased = (name: string): boolean =>
    isMasked(marks.get(name), target.isNamedIn !== undefined && !own.has(name));
  return (text) => maskText(text, isErased, search);
}

function searchOfLoaded({ isNamedIn }: RedactionTarget, { group, settings }: RecordOrigin): WordSearch {
  if (!isNamedIn) return { isEmailsOnly: true };
  // A short id in a table's column is a key, which `maps_to` and `references` rules follow.
  const source = lookUp(settings.sources, group.source);
  return source && hasRows(source) ? {} : { labeller: labellerFor(settings, group.source) };
}
