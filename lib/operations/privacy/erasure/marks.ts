import { canonicalEmail } from '../../../core/values/email.ts';

/**
 * What a name stands for:
 * - `personal`: an identifier that only they use.
 * - `shared`: one that could pass to someone else, as a phone or a device may.
 * - `masked`: one that strangers give too, as a till's email is. It is taken out of records, and makes none theirs.
 * - `subject`: a subject that is theirs.
 * - `outline`: one that is theirs and stays known, with nothing in it, since sales or other people's rows depend on it.
 * - `void`: a record or an order that counted for nothing, and must not begin to once it has no buyer.
 */
export type Mark = 'personal' | 'shared' | 'masked' | 'subject' | 'outline' | 'void';

export type Marks = ReadonlyMap<string, Mark>;

/**
 * Makes the names that marks are kept under. The erasure list stores their hashes, so these formats can never change.
 */
export const nameOf = {
  identifier: (type: string, value: string): string => `identifier:${type}:${spelled(type, value)}`,
  /** An identifier that counts only in a call made under a public key. */
  publicIdentifier: (type: string, value: string): string => `public:${type}:${spelled(type, value)}`,
  /** An identifier as it is written in text that no model has read. */
  word: (value: string): string => `word:${value.toLowerCase()}`,
  subject: (subject: string): string => `subject:${subject}`,
  record: (key: string): string => `record:${key}`,
  /** An order that is known only by its name. */
  provisional: (source: string, name: string): string => `provisional:${source}:${name}`,
};

function spelled(type: string, value: string): string {
  return type === 'email' ? canonicalEmail(value) : value;
}

/** The people to redact: those of one erasure, or everyone on the erasure list. */
export interface RedactionTarget {
  /** Looks up the marks of these names. The answer may hold other names too. */
  marksOf(names: string[]): Promise<Marks>;
  /**
   * Whether the text has an erased person's identifier. The erasure list holds only hashes and lacks this method, so
   * for the list, other people's loaded records are searched for emails alone.
   */
  isNamedIn?(text: string): boolean;
  /** Whether the name is marked. The erasure list lacks this method too, since it would have to ask the database. */
  isSought?(name: string): boolean;
  /** If set, everyone in this source's records is redacted. */
  source?: string;
  /** Records that arrived later are left alone. */
  until?: string;
}
