import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import type { FieldRef } from '../../lib/activation/segments/count-values.ts';
import type { ValueOffer } from '../../lib/activation/segments/values.ts';
import { useAnswer } from '../api/use-answer.ts';
import { people, words } from '../format.ts';
import { readTypedNumber } from './typed-number.ts';
import { isProduct } from './vocabulary.ts';

interface Props {
  label: string;
  placeholder?: string;
  subject: FieldRef;
  text: string;
  /** All that the field can hold, if that is fixed. */
  choices?: string[];
  /** The values already chosen, which are not offered again. */
  chosen?: unknown[];
  onType(text: string): void;
  onPick(value: string): void;
  /** Called when Enter is pressed with no suggestion selected, or when lines are pasted. */
  onEnter?(lines: string[]): void;
}

/** A text box that offers the values that people really have, with how many have each. */
export function SuggestingInput(props: Props): VNode {
  const { label, placeholder, subject, text, choices, chosen = [], onType, onPick, onEnter } = props;
  const [search, setSearch] = useState<string>();
  const [active, setActive] = useState(-1);
  const id = useId();
  const { answer, isStale } = useAnswer('GET /segment-values', {
    query: { ...subject, q: choices ? '' : soughtIn(search ?? '') },
    skip: search === undefined,
    delayMs: search ? 150 : 0,
  });
  const found = answer && choices ? amongChoices(answer.values, choices, search ?? '') : (answer?.values ?? []);
  const offers = found.filter(({ value }) => !chosen.includes(value));
  const isOpen = offers.length > 0;

  function show(search: string | undefined): void {
    setSearch(search);
    setActive(-1);
  }
  function pick({ value }: ValueOffer): void {
    show(undefined);
    onPick(value);
  }
  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing || (!step && event.key !== 'Enter' && event.key !== 'Escape')) return;
    event.preventDefault();
    if (step && !isOpen) show(search ?? '');
    else if (step) {
      const next = (Math.max(active, step < 0 ? 0 : -1) + step + offers.length) % offers.length;
      setActive(next);
      document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: 'nearest' });
    } else {
      const offer = event.key === 'Enter' && (offers[active] ?? (text && !isStale && meant(offers, text, subject)));
      show(undefined);
      if (offer) pick(offer);
      else if (event.key === 'Enter') onEnter?.([text]);
    }
  }
  return (
    <span class="suggesting">
      <input
        role="combobox"
        aria-label={label}
        aria-autocomplete="list"
        aria-expanded={isOpen}
        aria-controls={isOpen ? id : undefined}
        aria-activedescendant={offers[active] && `${id}-${active}`}
        autocomplete="off"
        placeholder={placeholder}
        value={text}
        onFocus={() => show('')}
        onClick={() => search === undefined && show('')}
        onBlur={() => show(undefined)}
        onKeyDown={onKeyDown}
        onPaste={(event) => onEnter && pasteLines(event, onEnter)}
        onInput={({ currentTarget: { value } }) => {
          show(value);
          onType(value);
        }}
      />
      {isOpen && (
        // Pressing the list must not take the focus from the box, which would close the list.
        <div
          id={id}
          role="listbox"
          aria-label="Suggestions"
          aria-busy={isStale}
          onMouseDown={(event) => event.preventDefault()}
        >
          {offers.map((offer, index) => (
            // biome-ignore lint/a11y/useKeyWithClickEvents: the box has the focus, and takes the keys
            <div
              key={offer.value}
              id={`${id}-${index}`}
              role="option"
              tabIndex={-1}
              aria-selected={index === active}
              onClick={() => pick(offer)}
            >
              <span>
                {offer.title ?? offer.value}
                {needsKey(offer, offers, subject) && <small>{offer.value}</small>}
              </span>
              <small>{countOf(offer, answer?.is_partial)}</small>
            </div>
          ))}
        </div>
      )}
    </span>
  );
}

export function countOf({ people: size }: ValueOffer, isPartial = false): string {
  if (!isPartial) return people(size);
  return size > 0 ? `at least ${people(size)}` : 'few or none';
}

/** What to search for. A formatted number is read first, so that "$1,000" looks for 1000. */
function soughtIn(search: string): string {
  const read = /\d[,.' ]\d{3}\b|\p{Sc}/u.test(search) && readTypedNumber(search);
  return read && read.problem === undefined ? String(read.value) : search.trim();
}

export function amongChoices(counted: ValueOffer[], choices: string[], search = ''): ValueOffer[] {
  return choices
    .map((value) => ({ value, title: words(value), people: counted.find((one) => one.value === value)?.people ?? 0 }))
    .filter(({ title }) => title.toLowerCase().includes(search.trim().toLowerCase()));
}

/** The suggestion that Enter picks: the first, if it is exactly what was typed or is the only product that fits. */
function meant([first, second]: ValueOffer[], text: string, { field }: FieldRef): ValueOffer | undefined {
  const isExact = [first?.value, first?.title].some((name) => name?.toLowerCase() === text.trim().toLowerCase());
  return isExact || (isProduct(field) && !second) ? first : undefined;
}

/** Whether to show a suggestion's value beside its title: when the field is a SKU, or two products share the title. */
function needsKey(offer: ValueOffer, offers: ValueOffer[], { field }: FieldRef): boolean {
  return (
    offer.title !== null && (field === 'sku' || offers.some((other) => other !== offer && other.title === offer.title))
  );
}

/** Takes a paste of several lines, as from a spreadsheet's column, as separate values. A text box would join them. */
export function pasteLines(event: ClipboardEvent, onLines: (lines: string[]) => void): void {
  const lines =
    event.clipboardData
      ?.getData('text')
      .trim()
      .split(/[\r\n]+/) ?? [];
  if (lines.length < 2) return;
  event.preventDefault();
  onLines(lines);
}
