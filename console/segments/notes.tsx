import { createContext, type VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { Path } from '../../lib/activation/segments/unmatched.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import type { ApiError } from '../api/request.ts';
import type { EditorProps } from './comparison-editor.tsx';
import { isTyped } from './draft.ts';
import { takesList } from './operands.ts';
import type { DraftOrigin, Note, Review } from './review.ts';
import { spelledOut } from './value-name.tsx';
import { isProduct } from './vocabulary.ts';

export const DraftNotes = createContext<Note[]>([]);

/** What there is to say about this part of the draft. */
export function Notes({ value, onChange }: EditorProps<Rule>): VNode {
  const notes = useContext(DraftNotes).filter(({ part }) => part === value);
  return (
    <div class="notes" aria-live="polite">
      {notes.map(({ tone, text, mend }, index) => (
        <p key={index} class={tone}>
          {text}
          {mend && (
            <button type="button" class="quiet add" onClick={() => onChange(mend[1])}>
              {mend[0]}
            </button>
          )}
        </p>
      ))}
    </div>
  );
}

export function notesOnUnmatched({ origins }: Review, unmatched: Path[]): Note[] {
  return unmatched.flatMap((path): Note | [] => {
    const origin = origins.get(String(path));
    return origin ? { part: origin.part, tone: 'warn', text: nobodyHas(origin), mend: splitAtCommas(origin) } : [];
  });
}

function nobodyHas({ part, operator, value }: DraftOrigin): string {
  if (!operator) return `Nobody has an event named “${value}”. Capital letters count here.`;
  if (isProduct(part.field)) return 'Nobody has bought a product that is chosen here.';
  const fit = { contains: 'has', starts_with: 'has a value that starts with', ends_with: 'has a value that ends with' };
  return `Nobody ${fit[operator as keyof typeof fit] ?? 'has'} “${spelledOut(part.field, String(value))}”.`;
}

/**
 * Offers to split a value at its commas. That is never done unasked, since a comma may be part of a value, as in
 * "Oolong, milk".
 */
function splitAtCommas({ part, operator, value }: DraftOrigin): Note['mend'] {
  const items = String(value)
    .split(/\s*,\s*/)
    .filter(Boolean);
  if (!operator || !takesList(operator) || items.length < 2) return undefined;
  const list = (part[operator] as unknown[]).flatMap((one) =>
    (isTyped(one) ? one.typed.trim() : one) === value ? items : [one],
  );
  return [`Take it as ${items.length} values`, { ...part, [operator]: list }];
}

const REFUSALS: Record<string, string> = {
  field: 'There is no such field. Choose another.',
  segment: 'This segment cannot be used here. Choose another.',
};

/**
 * Turns the API's refusal into notes. The API refuses what the review let by, such as a field in an old link, and names
 * each place, as in `where.all[0].gte`.
 */
export function notesOnRefusal({ origins }: Review, error: ApiError | undefined): Note[] {
  if (error?.code !== 'invalid_request') return [];
  const places = error.message.match(/(?<=^|[.?] )where(?:\.\w+|\[\d+\])*/g) ?? ['where'];
  return places.flatMap((place): Note | [] => {
    const path = place.match(/\w+/g)?.slice(1) ?? [];
    const nearest = [...path.keys(), path.length]
      .map((end) => origins.get(String(path.slice(0, end))))
      .findLast(Boolean);
    const text = REFUSALS[path.at(-1) ?? ''] ?? 'This cannot be used as it is. Fill it in again, or remove it.';
    return nearest ? { part: nearest.part, tone: 'bad', text } : [];
  });
}
