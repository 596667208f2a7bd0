import type { Identifier } from '../../../records/identifiers/types.ts';
import type { TenantSources } from '../../../sources/registry.ts';
import { claimedIdentifiers, labellerFor } from '../erasure/labels.ts';
import { envelopeIn, sentText } from '../erasure/line-text.ts';
import { marksOf, valuesToSeek } from '../erasure/plan.ts';
import { judgeText, namesInText } from '../erasure/words.ts';
import { valueFinder } from '../find-values.ts';

export interface OwnIdentifier extends Identifier {
  /** Whether several people may use an identifier of this type, as with a phone. */
  is_shared: boolean;
  is_contested: boolean;
}

/** What a raw line that names the person shows of whose it is. */
export interface Mention {
  /** Whom the record says that it is about. */
  claimed: Identifier[];
  /** Whether the line has an identifier that only the person uses, and nobody else's email. */
  isAlone: boolean;
}

/** Finds the person in a raw line by value, as an erasure does. Undefined if the line does not name them. */
export function mentionFinder(
  identifiers: OwnIdentifier[],
  settings: TenantSources,
): (line: string, source: string) => Mention | undefined {
  const find = valueFinder(valuesToSeek(identifiers));
  const marks = marksOf({
    identifiers: identifiers.map((one) => ({ ...one, is_shared: one.is_shared || one.is_contested, is_public: false })),
  });
  return (line, source) => {
    const envelope = envelopeIn(line);
    const text = sentText(line, envelope);
    if (find(text).length === 0) return undefined;
    const search = { labeller: labellerFor(settings, source), isSought: (name: string) => marks.has(name) };
    const claimed = envelope ? claimedIdentifiers(envelope, settings) : [];
    const isClaimed = claimed.some((one) =>
      identifiers.some(({ type, value }) => type === one.type && value === one.value),
    );
    if (!isClaimed && !namesInText(text, search).some((name) => marks.has(name))) return undefined;
    return { claimed, isAlone: judgeText(text, marks, search) === 'theirs' };
  };
}
