import { lookUp } from '../../core/values/look-up.ts';
import { SCORE_FIELDS } from './score-fields.ts';

/** A field's type. A list stands for a text field and holds its allowed values, or is empty if any text is allowed. */
export type FieldKind = 'number' | 'instant' | string[];

/** Something that a rule can compare. */
export interface Field {
  /** A field with no fixed type is `any`, and is read as the type of whatever it is compared with. */
  kind: FieldKind | 'list' | 'any';
  column: string;
  /** The path to the value, if the column holds JSON. */
  path?: string[];
  /** Set if the field is a score. `column` then belongs to that family's row of `scores`. */
  family?: string;
}

/** The fields that may be named in one place: of a profile, or of something that a person did. */
export interface FieldScope {
  noun: string;
  names(): string[];
  find(name: string): Field | undefined;
}

const CONSENT = ['subscribed', 'unsubscribed', 'unknown'];

/** The columns of `profiles` that a rule may name. */
export const PROFILE_FIELDS: Record<string, FieldKind> = {
  order_count: 'number',
  total_spent: 'number',
  net_sales: 'number',
  orders_missing_rate: 'number',
  first_order_at: 'instant',
  last_order_at: 'instant',
  average_order_value: 'number',
  last_seen_at: 'instant',
  subscription_status: [],
  tier: ['smb', 'mid_market', 'enterprise'],
  email_consent: CONSENT,
  sms_consent: CONSENT,
};

/** Traits that a rule may name without the prefix `traits.`. All others need the prefix, so that a typo is caught. */
export const USUAL_TRAITS =
  'email phone name first_name last_name company company_domain address city region postal_code country tags'.split(
    ' ',
  );

export const profileFields: FieldScope = {
  noun: 'a profile field',
  names: () => [
    ...Object.keys(PROFILE_FIELDS),
    ...USUAL_TRAITS,
    'traits.<name>',
    ...Object.entries(SCORE_FIELDS).flatMap(([family, fields]) =>
      Object.keys(fields).map((field) => `${family}.${field.replace('*', '<name>')}`),
    ),
  ],
  find(name) {
    const kind = lookUp(PROFILE_FIELDS, name);
    if (kind) return { kind, column: name };
    const [prefix, rest] = USUAL_TRAITS.includes(name) ? ['traits', name] : splitAtDot(name);
    if (!rest) return undefined;
    return prefix === 'traits' ? { kind: 'any', column: 'traits', path: [rest] } : scoreField(prefix, rest);
  },
};

function scoreField(family: string, name: string): Field | undefined {
  for (const [pattern, kind] of Object.entries(lookUp(SCORE_FIELDS, family) ?? {})) {
    const stem = pattern.replace(/\*$/, '');
    if (stem === pattern ? name !== pattern : !name.startsWith(stem) || name === stem) continue;
    const path = [...stem.split('.'), name.slice(stem.length)].filter(Boolean);
    return { kind, column: 'data', path, family };
  }
  return undefined;
}

export function splitAtDot(name: string): [prefix: string, rest: string] {
  const [prefix = '', ...rest] = name.split('.');
  return [prefix, rest.join('.')];
}
