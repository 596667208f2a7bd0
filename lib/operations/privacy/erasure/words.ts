import { emailsIn, idsIn, phonesIn } from '../candidates.ts';
import { type Reading, readingsOf } from '../decode.ts';
import { replaceFound } from '../find-values.ts';
import type { Labeller } from './labels.ts';
import { type Mark, type Marks, nameOf } from './marks.ts';

/** How a text is searched. */
export interface Search {
  /** Without it, an id that is not telling is not looked for. */
  labeller?: Labeller;
  isEmailsOnly?: boolean;
  /** Tells the names that are sought, where they are known in the clear. */
  isSought?(name: string): boolean;
}

/** A stretch of decoded text, with the name under which it would be marked. */
interface Mention {
  name: string;
  reading: Reading;
  from: number;
  to: number;
}

/** A name and its value: "userId": 4711, user_id=4711, /users/4711, <uid>4711</uid> or "customer": {"id": 4711. */
const LABELLED =
  /(?<![\w-])([a-z][\w-]{0,63}(?: id)?)(?:"\s{0,9}:\s{0,99}\{\s{0,99}"id)?(?:["']?\s{0,9}[:=]\s{0,9}["']?|[/>])(?=([^\s"'&,;<>/{}[\]?#]{1,255}))/gi;

/** A table of figures has millions of stretches that could be a phone, and each would be hashed to ask the list. */
const MAX_MENTIONS = 20_000;

/** All that `judgeText` and `maskText` may look up. */
export function namesInText(text: string, search: Search = {}): string[] {
  return mentionsIn(text, search).mentions.map(({ name }) => name);
}

/**
 * Text is `theirs` if it has an identifier that only they use, and nobody else's email. Other text that names them may
 * be somebody else's, so it is returned with only those words masked. Beside somebody else's email, a phone may be that
 * person's too, and stays.
 */
export function judgeText(text: string, marks: Marks, search: Search = {}): 'theirs' | { masked: string } | undefined {
  const { mentions, emails } = mentionsIn(text, { ...search, isSought: (name) => marks.has(name) });
  const isAlone = emails.every((readings) => readings.some(({ name }) => marks.has(name)));
  if (isAlone && mentions.some(({ name }) => marks.get(name) === 'personal')) return 'theirs';
  const masked = maskText(text, (name) => isMasked(marks.get(name), isAlone), search);
  return masked === text ? undefined : { masked };
}

export function isMasked(mark: Mark | undefined, evenShared: boolean): boolean {
  return mark === 'personal' || mark === 'masked' || (evenShared && mark === 'shared');
}

export function maskText(text: string, isErased: (name: string) => boolean, search: Search = {}): string {
  const spans = mentionsIn(text, { ...search, isSought: isErased }).mentions.flatMap(({ name, reading, from, to }) =>
    isErased(name) ? reading.spanOf(from, to) : [],
  );
  // A number stays one, so that JSON stays JSON.
  return replaceFound(text, spans, ({ start, end }) => (/^\d+$/.test(text.slice(start, end)) ? '0' : 'erased'));
}

/** `emails` has the mentions of each @ together. */
function mentionsIn(
  text: string,
  { labeller, isEmailsOnly, isSought }: Search,
): { mentions: Mention[]; emails: Mention[][] } {
  const emails: Mention[][] = [];
  const others: Mention[] = [];
  function add(mention: Mention): void {
    if (isSought ? isSought(mention.name) : others.length < MAX_MENTIONS) others.push(mention);
  }
  for (const reading of readingsOf(text)) {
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
