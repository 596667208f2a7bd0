import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { type Secrecy, secrecyByName } from './names.ts';

/** Fields whose contents came from a sender, under names of the sender's choosing. */
const SENDERS_OWN = new Set(['traits', 'properties', 'context', 'data', 'seen']);
/** Fields of ours that hold whatever somebody typed. */
const FREE_TEXT = new Set(['keyword', 'note', 'title', 'sku', 'truncated']);
/** A rule's tests that name a whole value, and so reveal no more than looking the value up does. */
export const WHOLE_VALUE_TESTS = ['eq', 'ne', 'in', 'not_in'];

/** Where in an answer a value stands. */
export interface ValuePosition {
  /**
   * True where a sender or a user may have written anything. Elsewhere, a number is Tributary's own figure or the id of
   * a thing.
   */
  isFree: boolean;
  secrecy: Secrecy;
  /**
   * The ids of the objects around the value, the innermost first. Those that are profiles say whom the value is about.
   */
  within: string[];
}

export interface Visitor {
  value(value: string | number, place: ValuePosition): unknown;
  /** The name of a field that a sender chose. */
  name(name: string, place: ValuePosition): string;
}

/** A copy of the answer, in which each text, number and sender's name is what the visitor makes of it. */
export function mapAnswer(answer: object, settings: TenantIdentity, within: string[], visitor: Visitor): object {
  const secrecyOf = secrecyByName(settings);
  const secrecies = new Map<string, Secrecy>();
  function secrecyNamed(name: string): Secrecy {
    if (!secrecies.has(name)) secrecies.set(name, secrecyOf(name));
    return secrecies.get(name);
  }

  function visit(value: unknown, place: ValuePosition, parent: string): unknown {
    if (typeof value === 'string' || typeof value === 'number') return visitor.value(value, place);
    if (Array.isArray(value)) return value.map((item) => visit(item, place, ''));
    if (value === null || typeof value !== 'object' || value instanceof Date) return value;

    const fields = value as Record<string, unknown>;
    const ids = place.isFree ? [] : idsOf(fields);
    const within = ids.length > 0 ? [...ids, ...place.within] : place.within;
    const hasTraitNames = !place.isFree && parent === 'trait_sources';
    const entries = Object.entries(fields).map(([name, part]) => {
      const inner = {
        isFree: place.isFree || (!hasTraitNames && isFreeField(name, fields, parent)),
        secrecy: (place.isFree ? place.secrecy : undefined) ?? secrecyNamed(meaningOf(name, fields)),
        within,
      };
      const shown = visitor.name(name, { isFree: place.isFree || hasTraitNames, secrecy: undefined, within });
      return [shown, visit(part, inner, name)];
    });
    return Object.fromEntries(entries);
  }

  return visit(answer, { isFree: false, secrecy: undefined, within }, '') as object;
}

function isFreeField(name: string, fields: Record<string, unknown>, parent: string): boolean {
  const isEventName = name === 'name' && 'occurred_at' in fields && fields.type !== 'order';
  const isSearchScore = name === 'searches' && parent === 'scores';
  const isKeyword = WHOLE_VALUE_TESTS.includes(name) && String(fields.field).startsWith('searches.keyword.');
  return SENDERS_OWN.has(name) || FREE_TEXT.has(name) || isEventName || isSearchScore || isKeyword;
}

function idsOf({ id, profile_id, profile_ids }: Record<string, unknown>): string[] {
  if (!id && !profile_id && !profile_ids) return [];
  return [id, profile_id, profile_ids].flat().filter((one) => typeof one === 'string');
}

/** Some values are named by what stands beside them: `{type, value}`, `{field, eq}`, and a rule with what it has `seen`. */
function meaningOf(name: string, { type, field, rule, name: label, key }: Record<string, unknown>): string {
  if (WHOLE_VALUE_TESTS.includes(name) && typeof field === 'string') return field;
  if (name === 'value') return [type, label, key].find((beside) => typeof beside === 'string') ?? name;
  return name === 'seen' ? String((rule as { field?: string } | undefined)?.field) : name;
}
