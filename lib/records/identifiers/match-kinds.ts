/**
 * What a field holds decides how it is cleaned and compared. `place` is a city, region or country; `house_number` is
 * for data that keeps it apart from the street; `code` is a personal identifier in which typos happen, such as a
 * national or loyalty number; `text` is anything else, including a number that a household may share.
 */
export const FIELD_KINDS = [
  'first_name',
  'last_name',
  'full_name',
  'birth_date',
  'email',
  'phone',
  'street',
  'house_number',
  'postal_code',
  'place',
  'text',
  'code',
] as const;

export type MatchFieldKind = (typeof FIELD_KINDS)[number];

/** A full name is compared as a first and a last name. */
export type ColumnKind = Exclude<MatchFieldKind, 'full_name'>;

export interface MatchField {
  name: string;
  kind: MatchFieldKind;
}

export interface MatchRecord {
  id: string;
  /** The record's values, by field name. */
  values: Record<string, string | undefined>;
}
