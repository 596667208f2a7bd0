import { emailsIn, idsIn, phonesIn } from '../candidates.ts';
import { type DecodedText, decodingsOf } from '../decode.ts';
import { replaceFound } from '../find-values.ts';
import type { Labeller } from './labels.ts';
import { type Mark, type Marks, nameOf } from './marks.ts';

/** How a text is searched. */
export interface WordSearch {
  /** Reads a field's name. Without a labeller, only the ids that pass `isTelling` are looked for. */
  labeller?: Labeller;
  isEmailsOnly?: boolean;
  /** Whether a name is sought. Given only when the names are known in the clear, and not just as hashes. */
  isSought?(name: string): boolean;
}

/** A stretch of decoded text, with the name under which it would be marked. */
interface Mention {
  name: string;
  reading: DecodedText;
  from: number;
  to: number;
}

/** A name and its value: "userId": 4711, user_id=4711, /users/4711, <uid>4711</uid> or "customer": {"id": 4711. */
const LABELLED =
  /(?<![\w-])([a-z][\w-]{0,63}(?: id)?)(?:"\s{0,9}:\s{0,99}\{\s{0,99}"id)?(?:["']?\s{0,9}[:=]\s{0,9}["']?|[/>])(?=([^\s"'&,;<>/{}[\]?#]{1,255}))/gi;

/**
 * A table of figures has millions of stretches that could be a phone, and each would be hashed to look it up in the
 * erasure list.
 */
const MAX_MENTIONS = 20_000;

/** Every name whose mark `judgeText` or `maskText` may look up for this text. */
export function namesInText(text: string, search: WordSearch = {}): string[] {
  return mentionsIn(text, search).mentions.map(({ name }) => name);
}

/**
 * Text is `theirs` if it has an identifier that only the erased person uses, and nobody else's email. Other text that
 * names the person may be somebody else's, so it is returned with only those words masked. A phone that stands beside
 * somebody else's email may be that person's too, and stays.
 */
export function judgeText(
  text: string,
  marks: Marks,
  search: WordSearch = {},
): 'theirs' | { masked: string } | undefined {
  const { mentions, emails } = mentionsIn(text, { ...search, isSought: (name) => marks.has(name) });
  const isAlone = emails.every((readings) => readings.some(({ name }) => marks.has(name)));
  if (isAlone && mentions.some(({ name }) => marks.get(name) === 'personal')) return 'theirs';
  const masked = maskText(text, (name) => isMasked(marks.get(name), isAlone), search);
  return masked === text ? undefined : { masked };
}

export function isMasked(mark: Mark | undefined, evenShared: boolean): boolean {
  return mark === 'personal' || mark === 'masked' || (evenShared && mark === 'shared');
}

export function maskText(text: string, isErased: (name: string) => boolean, search: WordSearch = {}): string {
  const spans = mentionsIn(text, { ...search, isSought: isErased }).mentions.flatMap(({ name, reading, from, to }) =>
    isErased(name) ? reading.spanOf(from, to) : [],
  );
  // A number is replaced by a number, so that JSON stays valid.
  return replaceFound(text, spans, ({ start, end }) => (/^\d+$/.test(text.slice(start, end)) ? '0' : 'erased'));
}

/** Finds all that may be an identifier in the text. `emails` groups the possible readings of each @. */
function mentionsIn(
  text: string,
  { labeller, isEmailsOnly, isSought }: WordSearch,
): { mentions: Mention[]; emails: Mention[][] } {
  const emails: Mention[][] = [];
  const others: Mention[] = [];
  function add(mention: Mention): void {
    if (isSought ? isSought(mention.name) : others.length < MAX_MENTIONS) others.push(mention);
  }
  for (const reading of decodingsOf(text)) {
    const asWord = ({ value, from, to }: { value: string; from: number; to: number }): Mention => ({
      name: nameOf.word(value),
      reading,
      from,
      to,
    });
    for (const candidates of emailsIn(reading, text)) emails.push(candidates.map(asWord));
    if (isEmailsOnly) continue;
    for (const { 0: lead, 1: label = '', 2: written = '', index } of labeller ? reading.text.matchAll(LABELLED) : []) {
      const from = index + lead.length;
      for (const { type, value } of labeller?.(label, written) ?? [])
        add({ name: nameOf.identifier(type, value), reading, from, to: from + written.length });
    }
    for (const candidates of [idsIn(reading.text), phonesIn(reading.text)]) {
      for (const one of candidates) {
        if (!isSought && others.length >= MAX_MENTIONS) break;
        add(asWord(one));
      }
    }
  }
  return { mentions: [...emails.flat(), ...others], emails };
}
