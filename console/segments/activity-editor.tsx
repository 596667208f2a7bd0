import type { VNode } from 'preact';
import type { Vocabulary } from '../../lib/activation/segments/vocabulary.ts';
import type { ActivityStep, Rule } from '../../lib/records/segments/rule.ts';
import { type Options, Select } from '../parts/fields.tsx';
import { ComparisonEditor, conditionOn, type EditorProps, FieldEditor } from './comparison-editor.tsx';
import { asTyped, grouped, isTyped } from './draft.ts';
import { Add, type Grammar, GroupEditor, Remove } from './group-editor.tsx';
import { Notes } from './notes.tsx';
import { eventNameOf, splitDuration } from './review.ts';
import { SuggestingInput } from './suggesting-input.tsx';
import { AMOUNT, activityWords, fieldsOffered, fieldWords, offerFor } from './vocabulary.ts';

type Props<Value> = EditorProps<Value> & { vocabulary: Vocabulary };

const UNITS: Options = [
  ['', 'at any time'],
  ...['minutes', 'hours', 'days', 'weeks', 'months', 'years'].map((unit): Options[number] => [unit, unit]),
];
const MOST_STEPS = 5;

export function ActivityEditor({ value, onChange, vocabulary, isStep }: Props<Rule> & { isStep?: boolean }): VNode {
  const { did, did_not, name, within, where, count, sum } = value;
  const activity = did ?? did_not;
  const set = (change: Rule): void => onChange({ ...value, ...change });
  const of = { did: activity, name: eventNameOf(value) };
  const fields = fieldsOffered(vocabulary, activity, of.name);
  const numbers = fields.filter(({ type }) => type === 'number' || type === 'any');
  const filter: Grammar = {
    additions: {
      Filter: conditionOn(
        fields.find(({ field }) => !['occurred_at', 'source', 'name'].includes(field)) ??
          offerFor(vocabulary, fields, 'source'),
      ),
    },
    leaf: (editing) => <FieldEditor {...editing} {...{ vocabulary, of }} />,
  };
  const verbs = ['did', 'did_not'].flatMap((verb) =>
    vocabulary.activities.map(({ name }): Options[number] => [`${verb} ${name}`, activityWords(name, verb === 'did')]),
  );

  function chooseVerb(chosen: string): void {
    const [verb = 'did', next] = chosen.split(' ');
    const start = next === 'product' ? { where: { all: [{ field: 'product', in: [] }] } } : {};
    onChange({ [verb]: next, within, ...(next === activity ? { name, where } : start) });
  }
  return (
    <div class="stack tight">
      <div class="row">
        <Select
          label="Activity"
          value={`${did ? 'did' : 'did_not'} ${activity}`}
          options={verbs}
          onChange={chooseVerb}
        />
        {activity === 'event' && (
          <SuggestingInput
            label="Event"
            placeholder="any event"
            subject={{ did: 'event', field: 'name' }}
            text={isTyped(name) ? name.typed : (name ?? '')}
            onType={(typed) => set({ name: asTyped(typed) })}
            onPick={(name) => set({ name })}
          />
        )}
        <Within value={within} onChange={(within) => set({ within })} />
        {!where && <Add label="Filter" onClick={() => set({ where: { all: Object.values(filter.additions) } })} />}
        {did && !isStep && !count && <Add label="Count" onClick={() => set({ count: { gte: 2 } })} />}
        {did && !isStep && !sum && numbers[0] && (
          <Add label="Sum" onClick={() => set({ sum: { field: numbers[0]?.field ?? '', gte: '' } })} />
        )}
      </div>
      {count && (
        <div class="row">
          and the count <ComparisonEditor offer={AMOUNT} value={count} onChange={(count) => set({ count })} />
          <Remove label="Remove the count" onClick={() => set({ count: undefined })} />
        </div>
      )}
      {sum && (
        <div class="row">
          and the sum of
          <Select
            label="What to add up"
            value={sum.field}
            options={numbers.map(({ field }) => [field, fieldWords(field)])}
            onChange={(field) => set({ sum: { ...sum, field } })}
          />
          <ComparisonEditor offer={AMOUNT} value={sum} onChange={(sum) => set({ sum })} />
          <Remove label="Remove the sum" onClick={() => set({ sum: undefined })} />
        </div>
      )}
      {where && (
        <GroupEditor
          grammar={filter}
          value={grouped(where)}
          onChange={(where) =>
            set({ where: (where.all ?? where.any ?? where.not?.any)?.length === 0 ? undefined : where })
          }
        />
      )}
    </div>
  );
}

export function SequenceEditor({ value: steps, onChange, vocabulary }: Props<ActivityStep[]>): VNode {
  return (
    <div class="stack tight">
      {steps.map((step, index) => (
        <div key={index} class="step">
          <span class="muted">{index === 0 ? 'First' : 'Then'}</span>
          <div class="condition">
            <ActivityEditor
              isStep
              vocabulary={vocabulary}
              value={step}
              onChange={(step) => onChange(steps.with(index, step))}
            />
            <Notes value={step} onChange={(step) => onChange(steps.with(index, step))} />
          </div>
          {steps.length > 2 && <Remove label="Remove this step" onClick={() => onChange(steps.toSpliced(index, 1))} />}
        </div>
      ))}
      {steps.length < MOST_STEPS && (
        <div class="row">
          <Add label="Step" onClick={() => onChange([...steps, { did: 'order' }])} />
        </div>
      )}
    </div>
  );
}

function Within({ value, onChange }: EditorProps<string | undefined>): VNode {
  const [amount = '30', written = ''] = value ? splitDuration(value) : [];
  const unit = written.replace(/(?<=[^s])$/, 's');
  return (
    <span class="row">
      {value && 'within'}
      {value && (
        <input
          class="short"
          inputMode="numeric"
          aria-label="How many"
          value={amount}
          onInput={(event) => onChange(`${event.currentTarget.value} ${unit}`)}
        />
      )}
      <Select
        label="When"
        value={unit}
        options={UNITS}
        onChange={(unit) => onChange(unit ? `${amount} ${unit}` : undefined)}
      />
    </span>
  );
}
