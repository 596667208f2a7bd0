import * as fc from 'fast-check';

// Text as real people write it. Generators draw on this, so that no test passes only because its input is ASCII.

/** First and last names. The first of the Zoës has a combining mark, and 𠮷 is above U+FFFF. */
export const NAMES = [
  ['Ann', "O'Brien"],
  ['Zoe\u0308', 'Müller-Lüdenscheidt'],
  ['Zoë', 'van der Berg'],
  ['José', 'Núñez'],
  ['Łukasz', 'Żółć'],
  ['İpek', 'Işık'],
  ['Thị Hương', 'Nguyễn'],
  ['Ольга', 'Ковальчук'],
  ['Νίκος', 'Παπαδόπουλος'],
  ['محمد', 'الفارسي'],
  ['נועה', 'כהן'],
  ['प्रिया', 'शर्मा'],
  ['สมชาย', 'ใจดี'],
  ['太郎', '𠮷田'],
  ['서연', '김'],
  ['Mia 🌸', 'Okafor'],
];

/** Notes, titles and the names of events. PostgreSQL holds each as it is, and none starts or ends with white space. */
export const TEXTS = [
  'Thanks 🎁',
  'Liked 👍🏽',
  'for 👨‍👩‍👧‍👦 in 🇯🇵',
  '❤️ 1️⃣',
  '抹茶 𠮷野家',
  'شكرًا \u200F(٣ علب)',
  '\u202Bתודה רבה\u202C',
  'Cafe\u0301 cre\u0300me',
  'Straße № 5, 2½ €',
  '“Earl Grey” — it’s "fine", 100% a_b',
  "C:\\new\\u0041 'x'; <b>&amp;</b>",
  'one\ntwo\tthree',
  'line\u2028paragraph\u2029next\u0085end',
  'zero\u200Bwidth\uFEFFand\u00A0hard',
  'not characters \uFFFE\uFFFF\u{10FFFF}',
  '𝓣𝓮𝓪',
];

/** JSON can carry these and PostgreSQL cannot. A raw file keeps them, and a table has U+FFFD in their place. */
export const UNSTORABLE_TEXTS = ['nul\0here', 'cut short \uD83C', '\uDF81 cut off'];

/** For a generator with its own random numbers. Any whole number will do. */
export const nameAt = (number) => NAMES[number % NAMES.length];
export const textAt = (number) => TEXTS[number % TEXTS.length];

export const anyFirstName = fc.constantFrom(...NAMES.map(([first]) => first));
export const anyLastName = fc.constantFrom(...NAMES.map(([, last]) => last));
/** Text that must come out exactly as it went in. */
export const anyText = fc.constantFrom(...TEXTS);
/** Any text that a provider can send. */
export const anySentText = fc.constantFrom(...TEXTS, ...UNSTORABLE_TEXTS);
