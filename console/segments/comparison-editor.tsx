import type { VNode } from 'preact';
import type { FieldOffer, Vocabulary } from '../../lib/activation/segments/vocabulary.ts';
import type { Comparisons, Operator } from '../../lib/records/segments/comparisons.ts';
import type { Filter } from '../../lib/records/segments/rule.ts';
import { Select } from '../parts/fields.tsx';
import { isTyped } from './draft.ts';
import { type FieldScope, OperandEditor } from './operand-editor.tsx';
import { takesList } from './operands.ts';
import { fieldsOffered, fieldWords, isProduct, offerFor, operatorsIn, operatorWords } from './vocabulary.ts';

export interface EditorProps<Value> {
  value: Value;
  onChange(value: Value): void;
}

export function conditionOn(offer: FieldOffer): Filter {
  if (isProduct(offer.field)) return { field: offer.field, in: [] };
  const operator = offer.type === 'number' || offer.type === 'time' ? 'gte' : (offer.operators[0] ?? 'eq');
  return { field: offer.field, [operator]: blankFor(offer, operator) };
}

function blankFor({ type, values }: FieldOffer, operator: Operator): unknown {
  if (operator === 'exists') return true;
  if (takesList(operator)) return [];
  return type === 'time' && /^[gl]t/.test(operator) ? '30 days ago' : (values?.[0] ?? '');
}

export function FieldEditor({
  value,
  onChange,
  vocabulary,
  of,
}: EditorProps<Filter> & { vocabulary: Vocabulary; of?: FieldScope }): VNode {
  const fields = fieldsOffered(vocabulary, of?.did, of?.name);
  const offerOf = (name = ''): FieldOffer => offerFor(vocabulary, fields, name);
  const names = [...new Set([...fields.map(({ field }) => field), value.field ?? ''])];
  return (
    <div class="row">
      <Select
        label="Field"
        value={value.field ?? ''}
        options={names.map((field) => [field, fieldWords(field)])}
        onChange={(name) => onChange(conditionOn(offerOf(name)))}
      />
      <ComparisonEditor value={value} onChange={onChange} offer={offerOf(value.field)} of={of} />
    </div>
  );
}

export function ComparisonEditor<Part extends Comparisons>({
  value,
  onChange,
  offer,
  of,
}: EditorProps<Part> & { offer: FieldOffer; of?: FieldScope }): VNode {
  const used = operatorsIn(value);
  function swap(old: Operator, next: Operator): void {
    const given =
      old === 'exists' || next === 'exists' ? [] : [value[old] as unknown].flat().filter((one) => one !== '');
    const [first = blankFor(offer, next)] = given;
    // A test of part of a text needs text, so a number or a boolean is converted.
    const kept = takesList(next) ? given : /contains|_with/.test(next) && !isTyped(first) ? String(first) : first;
    const entries = Object.entries(value).map(([key, operand]) => (key === old ? [next, kept] : [key, operand]));
    onChange(Object.fromEntries(entries));
  }
  return (
    <>
      {used.map((operator, index) => (
        <span key={index} class={index === 0 ? 'comparison' : 'row'}>
          {index > 0 && 'and'}
          <Select
            label="Comparison"
            value={operator}
            options={[...new Set([...offer.operators, operator])]
              .filter((other) => other === operator || !used.includes(other))
              .map((other) => [other, operatorWords(other, offer.field, offer.type === 'list')])}
            onChange={(next) => swap(operator, next as Operator)}
          />
          <OperandEditor
            key={offer.field}
            {...{ offer, operator, of }}
            value={value[operator]}
            onChange={(operand) => onChange({ ...value, [operator]: operand })}
          />
        </span>
      ))}
    </>
  );
}
