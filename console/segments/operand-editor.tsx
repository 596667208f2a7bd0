import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { FieldRef } from '../../lib/activation/segments/count-values.ts';
import type { FieldOffer } from '../../lib/activation/segments/vocabulary.ts';
import type { Operator } from '../../lib/records/segments/comparisons.ts';
import { useAnswer } from '../api/use-answer.ts';
import { count, words } from '../format.ts';
import { type Options, Select } from '../parts/fields.tsx';
import { Icon } from '../parts/icon.tsx';
import type { EditorProps } from './comparison-editor.tsx';
import { isTyped } from './draft.ts';
import { isRange, readOperand, takesList } from './operands.ts';
import { amongChoices, countOf, pasteLines, SuggestingInput } from './suggesting-input.tsx';
import { numberAsTyped } from './typed-number.ts';
import { BARE_DATE, timeInWords } from './typed-time.ts';
import { MOST_SHOWN, ValueName } from './value-name.tsx';
import { isProduct } from './vocabulary.ts';

/** The activity or event that a field belongs to, if it is not the profile's. */
export type FieldScope = Omit<FieldRef, 'field'>;

type Props<Value = unknown> = EditorProps<Value> & { offer: FieldOffer; operator: Operator; of?: FieldScope };

const YES_OR_NO: Options = [
  ['true', 'yes'],
  ['false', 'no'],
];

export function OperandEditor(props: Props): VNode {
  const { value, onChange, offer, operator, of } = props;
  const isWhole = operator === 'eq' || operator === 'ne';
  if (typeof value === 'boolean') {
    return (
      <Select label="Value" value={String(value)} options={YES_OR_NO} onChange={(is) => onChange(is === 'true')} />
    );
  }
  if (takesList(operator)) return <ListEditor {...props} value={[value].flat()} />;
  if (isWhole && offer.values) return <ChoiceEditor {...props} />;
  if (isWhole && isProduct(offer.field)) {
    return (
      <ListEditor {...props} value={value === '' ? [] : [value]} onChange={(list) => onChange(list.at(-1) ?? '')} />
    );
  }

  const text = textOf(value, offer, operator);
  if (isCounted(offer) && !isRange(operator)) {
    const subject = { ...of, field: offer.field };
    return (
      <SuggestingInput label="Value" {...{ subject, text }} onType={(typed) => onChange({ typed })} onPick={onChange} />
    );
  }
  return (
    <span class="operand">
      <input
        aria-label="Value"
        class={offer.type === 'number' ? 'amount' : undefined}
        placeholder={{ number: '0', time: 'A date, or 3 months ago' }[offer.type as string] ?? 'A number or a date'}
        value={text}
        onInput={(event) => onChange({ typed: event.currentTarget.value })}
      />
      {offer.type !== 'number' && <DatePicker {...props} />}
    </span>
  );
}

/**
 * Whether a field's values are counted and suggested. Figures and times are not, since they are seldom the same twice.
 */
function isCounted({ type }: FieldOffer): boolean {
  return type !== 'number' && type !== 'time';
}

function textOf(operand: unknown, offer: FieldOffer, operator: Operator): string {
  if (isTyped(operand)) return operand.typed;
  const text = String(operand);
  if (isCounted(offer) && !isRange(operator)) return text;
  return /^-?[\d.]+$/.test(text) ? numberAsTyped(text) : timeInWords(text);
}

/** The browser's own date picker, laid over an icon. A day that is picked means that whole day in the tenant's zone. */
function DatePicker({ value, onChange, offer, operator }: Props): VNode {
  const read = isTyped(value) ? readOperand(value.typed, offer, operator) : { value };
  const day = 'value' in read && BARE_DATE.test(String(read.value)) ? String(read.value) : '';
  return (
    <span class="date-picker" title="Pick a date">
      <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
        <path d="M4 6h16v14H4zM4 10h16M8 3v5M16 3v5" />
      </svg>
      <input
        type="date"
        aria-label="Pick a date"
        max="9999-12-31"
        value={day}
        onClick={(event) => event.currentTarget.showPicker()}
        onChange={(event) => onChange(event.currentTarget.value)}
      />
    </span>
  );
}

function ChoiceEditor({ value, onChange, offer: { field, values = [] }, of }: Props): VNode {
  const { answer } = useAnswer('GET /segment-values', { query: { ...of, field, limit: 100 } });
  const options = amongChoices(answer?.values ?? [], values).map((offer): Options[number] => [
    offer.value,
    answer ? `${offer.title} (${countOf(offer, answer.is_partial)})` : words(offer.value),
  ]);
  return (
    <Select label="Value" value={isTyped(value) ? value.typed : String(value)} options={options} onChange={onChange} />
  );
}

/** Edits a list of values. Text still in the box counts as a value too, so nothing is lost by not pressing Enter. */
function ListEditor({ value: list, onChange, offer, operator, of }: Props<unknown[]>): VNode {
  const [isWhole, showWhole] = useState(false);
  const [chosen, text] = [list.filter((one) => !isTyped(one)), list.find(isTyped)?.typed ?? ''];
  const onType = (typed: string): void => onChange(typed ? [...chosen, { typed }] : chosen);
  const onPick = (value: unknown): void => onChange([...new Set([...chosen, value])]);
  const hidden = isWhole ? 0 : Math.max(chosen.length - MOST_SHOWN, 0);

  function onEnter(lines: string[]): void {
    const readings = lines
      .filter((line) => line.trim())
      .map((line) => ({ line, ...readOperand(line, offer, operator) }));
    const values = readings.flatMap((one) => (one.problem === undefined ? one.value : []));
    // What cannot be read stays in the box, where it is explained.
    const typed = readings.flatMap(({ line, problem }) => (problem ? line : [])).join(' / ');
    onChange([...new Set([...chosen, ...values]), ...(typed ? [{ typed }] : [])]);
  }
  return (
    <>
      {chosen.slice(hidden).map((one, index) => (
        <span key={String(one)} class="chosen">
          <span>
            <ValueName
              field={hidden + index < chosen.length - MOST_SHOWN ? '' : offer.field}
              value={offer.values ? words(String(one)) : textOf(one, offer, operator)}
            />
          </span>
          <button
            type="button"
            aria-label={`Remove ${one}`}
            onClick={() => onChange(list.filter((other) => other !== one))}
          >
            <Icon name="remove" />
          </button>
        </span>
      ))}
      {hidden > 0 && (
        <button type="button" class="quiet add" onClick={() => showWhole(true)}>
          Show {count(hidden)} more
        </button>
      )}
      {isCounted(offer) ? (
        <SuggestingInput
          label="Value"
          placeholder={isProduct(offer.field) ? 'Find a product' : 'Type one, then Enter'}
          subject={{ ...of, field: offer.field }}
          choices={offer.values}
          {...{ text, chosen, onType, onPick, onEnter }}
        />
      ) : (
        <span class="operand">
          <input
            aria-label="Value"
            placeholder="Type one, then Enter"
            value={text}
            onInput={(event) => onType(event.currentTarget.value)}
            onKeyDown={(event) => event.key === 'Enter' && onEnter([text])}
            onPaste={(event) => pasteLines(event, onEnter)}
          />
          {offer.type === 'time' && (
            <DatePicker {...{ offer, operator }} value="" onChange={(day) => day && onPick(day)} />
          )}
        </span>
      )}
    </>
  );
}
