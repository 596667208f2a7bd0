import type { ComponentChildren, VNode } from 'preact';
import type { Outline } from '../../lib/pipeline/profiles/outline.ts';
import { counted, date, money, words } from '../format.ts';
import { Field } from '../parts/fields.tsx';
import { isDated, nameOf, unratedNote } from './names.ts';

const MOST_IDENTIFIERS = 12;

export function orderCount({ order_count, cancelled_order_count }: Outline): number {
  return order_count + cancelled_order_count;
}

/** People side by side, each under what is to become of them. */
export function Outlines({ people, captions = [] }: { people: Outline[]; captions?: string[] }): VNode {
  return (
    <div class="outlines">
      {people.map((person, at) => (
        <PersonOutline key={person.id} person={person} caption={captions[at]} />
      ))}
    </div>
  );
}

export function PersonOutline({
  person,
  caption,
  children,
}: {
  person: Outline;
  caption?: string;
  children?: ComponentChildren;
}): VNode {
  const { orders, event_count, total_spent } = person;
  // Devices go last, since there may be any number of them and they say the least.
  const identifiers = person.identifiers.toSorted(
    (a, b) => Number(a.type === 'anonymous_id') - Number(b.type === 'anonymous_id'),
  );
  return (
    <div class="outline">
      {caption && <small>{caption}</small>}
      <h3>{nameOf(person)}</h3>
      <p>
        {counted(orderCount(person), 'order')} · {money(total_spent)} spent · {counted(event_count, 'event')}
        <small>{unratedNote(person)}</small>
      </p>
      <ul aria-label="Identifiers">
        {identifiers.slice(0, MOST_IDENTIFIERS).map(({ type, value }) => (
          <li key={`${type}:${value}`}>
            <span class="muted">{words(type)}</span> {value}
          </li>
        ))}
        <More count={identifiers.length - MOST_IDENTIFIERS} noun="more identifier" />
      </ul>
      {orders.length > 0 && (
        <ul aria-label="Orders">
          {orders.map(({ source, id, name, total, currency, placed_at, cancelled_at }) => (
            <li key={`${source}:${id}`}>
              Order {name ?? id} · {money(total, currency)}{' '}
              <span class="muted">
                {isDated(placed_at) ? date(placed_at) : 'undated'}
                {cancelled_at && ', cancelled'}
              </span>
            </li>
          ))}
          <More count={orderCount(person) - orders.length} noun="earlier order" />
        </ul>
      )}
      {children}
    </div>
  );
}

function More({ count, noun }: { count: number; noun: string }): VNode | null {
  return count > 0 ? <li class="muted">and {counted(count, noun)}</li> : null;
}

/** Warns if the person in a dialog has changed since the page behind it was opened, or is changing now. */
export function ChangedNotice({ shown, now }: { shown?: string; now: Outline }): VNode | null {
  if (now.is_changing)
    return (
      <p class="notice warn">
        A merge or a split of {nameOf(now)} is being carried out. Close this, and try again in a moment.
      </p>
    );
  return shown && shown !== now.version ? (
    <p class="notice warn">This profile has changed since the page was opened. Check who is in it now.</p>
  ) : null;
}

export function Note(): VNode {
  return (
    <Field label="Note" hint="Optional. It is kept with the decision.">
      <input name="note" maxLength={1000} />
    </Field>
  );
}

export function noteIn(form: FormData): string | undefined {
  return String(form.get('note') ?? '') || undefined;
}
