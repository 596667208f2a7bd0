import type { Instant } from '../../core/values/time.ts';
import { BILLING_KINDS } from './billing.ts';
import { COMMERCE_KINDS } from './commerce.ts';
import type { FieldType, FieldValues, KindDeclaration } from './declaration.ts';

/** What a record can state, in no vendor's words. These are the lists in a clean record, and the inputs of the models. */
export const FACT_KINDS = {
  /**
   * `id` names the slot that holds the identifier, and a later fact for the same slot replaces it. `is_public` marks
   * what anyone could have sent.
   */
  identifiers: { fields: { type: 'text', value: 'text', is_public: 'boolean' }, erasure: 'untie', most: 1000 },
  /**
   * `id` is the trait's name and `value` is JSON. `is_inferred` marks a trait read off an order or a payment. A `doubt`
   * above 0 marks a value that may be somebody else's, such as the phone on an address. `canonical` is set for an
   * `email` at an international domain, and is the spelling that identifiers and consents use.
   */
  traits: {
    fields: { value: 'text', is_inferred: 'boolean', is_public: 'boolean', doubt: 'integer', canonical: 'text' },
    erasure: 'delete',
    // An imported file may have this many columns, and each may be a trait.
    most: 2000,
  },
  /**
   * `is_dated` marks a consent whose `as_of` is when the choice was made, rather than when it was reported.
   * `identifier`, written "type:value", is set only on an opt-out saved from a dead letter. It is the address that was
   * opted out, or an id of the person if the record named no address.
   */
  consents: {
    fields: {
      channel: 'text',
      address: 'text',
      state: 'text',
      opt_in_level: 'text',
      is_dated: 'boolean',
      identifier: 'text',
    },
    erasure: 'delete',
    isReadInFull: true,
  },
  /** A tag that was put on a customer or taken off. `id` is the tag in lower case, and `tag` is JSON. */
  tag_changes: { fields: { tag: 'text', is_added: 'boolean' }, erasure: 'delete', most: 1000 },
  customers: { fields: { created_at: 'past', is_deleted: 'boolean', merged_into: 'text' }, erasure: 'outline' },
  ...COMMERCE_KINDS,
  ...BILLING_KINDS,
  products: {
    fields: { title: 'text', vendor: 'text', product_type: 'text', status: 'text', is_deleted: 'boolean' },
    erasure: { nothing: 'The catalogue' },
  },
  variants: {
    fields: { title: 'text', sku: 'text', price: 'money', inventory_item_id: 'text' },
    erasure: { nothing: 'The catalogue' },
  },
  inventory_levels: {
    fields: { inventory_item_id: 'text', location_id: 'text', available: 'integer' },
    erasure: { nothing: 'The catalogue' },
  },
  /** `type` is the tracking call, such as `track` or `page`. `properties` and `context` are JSON objects. */
  events: {
    fields: { type: 'text', name: 'text', properties: 'text', context: 'text', occurred_at: 'past' },
    erasure: 'delete',
  },
  privacy_requests: {
    fields: { request: 'text', customer_id: 'text', email: 'text', phone: 'text', order_ids: 'text' },
    erasure: 'delete',
  },
  /** `id` is the change's position. `cells` is as lib/records/captured-tables/row-facts.ts writes it, and `changed` is a JSON list. */
  row_changes: {
    fields: {
      table_name: 'text',
      row_key: 'text',
      operation: 'text',
      is_whole: 'boolean',
      cells: 'text',
      changed: 'text',
    },
    erasure: 'outline',
    isReadInFull: true,
  },
  /** `id` is the truncation's position. A truncation deletes the rows that last changed before `cutoff`. */
  truncations: {
    fields: { table_name: 'text', cutoff: 'text' },
    erasure: { nothing: 'About whole tables' },
    isReadInFull: true,
  },
  /**
   * What a row asserts under a rule that spans records. `id` is the rule's id. `value` is the parent's subject for
   * `references`, a hash of the column's value for `unique`, and empty if the column has no value.
   */
  claims: {
    fields: { kind: 'text', severity: 'text', value: 'text', table_name: 'text', source_position: 'text' },
    erasure: 'delete',
    isReadInFull: true,
  },
} as const satisfies Record<string, KindDeclaration>;

export type FactKind = keyof typeof FACT_KINDS;
export const factKinds = Object.keys(FACT_KINDS) as FactKind[];

export function declarationOf(kind: FactKind): KindDeclaration {
  return FACT_KINDS[kind];
}

/** Whom or what facts are about, and when they were true by the source's own clock. */
export interface About {
  /** Such as `order:shop:820982911946154508`. Facts that share a subject are always recomputed together. */
  subject: string;
  as_of: Instant;
}

/**
 * Begins the tiebreak of a record that corrects earlier ones. Such records are ordered by tiebreak alone, not `as_of`.
 */
export const RESTATED = '~restated ';

type Fields<Kind extends FactKind> = (typeof FACT_KINDS)[Kind]['fields'];

/** A field that is undefined is unknown, and keeps its earlier value. A field that is null has been cleared. */
export type Fact<Kind extends FactKind> = About & { id: string } & {
  -readonly [Name in keyof Fields<Kind>]?: FieldValues[Fields<Kind>[Name] & FieldType] | null;
};

export type Facts = { [Kind in FactKind]?: Fact<Kind>[] };

export function subjectOf(thing: string, source: string, id: string): string {
  return `${thing}:${source}:${id}`;
}

export function combine(...parts: (Facts | null | undefined)[]): Facts {
  const all: Record<string, unknown[]> = {};
  for (const part of parts) {
    for (const kind in part) {
      const facts = part[kind as FactKind];
      if (facts?.length) all[kind] = all[kind]?.concat(facts) ?? facts;
    }
  }
  return all;
}
