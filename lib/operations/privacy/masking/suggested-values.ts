import type { ValueCount } from '../../../activation/segments/count-values.ts';
import type { SegmentContext } from '../../../activation/segments/preview.ts';
import type { ValueMask } from '../../../activation/segments/values.ts';
import { maskAnswer } from './answer.ts';
import { secrecyByName } from './names.ts';
import { WHOLE_VALUE_TESTS } from './walk.ts';

const NAMED_BESIDE = ['value', ...WHOLE_VALUE_TESTS];

/** Keeps masked values out of the rule builder's suggestions to a viewer. */
export function valueMask(viewer: SegmentContext): ValueMask {
  return { isPersonal: (field) => isPersonal(viewer, field), unmasked: (values) => unmasked(viewer, values) };
}

/**
 * Whether a field's values are personal. All that is inside a personal field counts, as `properties.address.city` does.
 * So does a field that is masked for what stands beside it, as in `{type: "phone", value}`, since a bare list of its
 * values no longer shows that.
 */
function isPersonal({ settings }: SegmentContext, field: string): boolean {
  const secrecyOf = secrecyByName(settings);
  return field
    .split('.')
    .some((part, end, parts) => NAMED_BESIDE.includes(part) || secrecyOf(parts.slice(0, end + 1).join('.')));
}

/**
 * The values that a viewer would see whole on the page of someone who has them. A masked value is of no use in a rule.
 */
async function unmasked({ db, tenant, settings }: SegmentContext, values: ValueCount[]): Promise<ValueCount[]> {
  const plain = values.map(({ profile_id, value, title }) => ({ profile_id, data: [value, title] }));
  const masked = (await maskAnswer(db, tenant, settings, plain)) as typeof plain;
  return values.filter((_, index) => String(masked[index]?.data) === String(plain[index]?.data));
}
