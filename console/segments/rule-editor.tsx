import type { VNode } from 'preact';
import type { Vocabulary } from '../../lib/activation/segments/vocabulary.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { Select } from '../parts/fields.tsx';
import { ActivityEditor, SequenceEditor } from './activity-editor.tsx';
import { type EditorProps, FieldEditor } from './comparison-editor.tsx';
import { asTyped, isTyped } from './draft.ts';
import { type Grammar, GroupEditor } from './group-editor.tsx';
import { type TitledSegment, useSegmentTitle } from './titles.tsx';
import { numberAsTyped } from './typed-number.ts';

interface Props extends EditorProps<Rule> {
  vocabulary: Vocabulary;
  /** The segments that the rule may name. */
  segments: TitledSegment[];
}

export function RuleEditor({ vocabulary, segments, ...editing }: Props): VNode {
  const titleOf = useSegmentTitle();
  const grammar: Grammar = {
    additions: {
      Field: { field: 'order_count', gte: '' },
      Activity: { did: 'order', within: '30 days' },
      Sequence: { sequence: [{ did: 'checkout', within: '7 days' }, { did_not: 'order' }] },
      ...(segments[0] && { Segment: { segment: segments[0].name } }),
      'Random split': { split: { seed: 'test', from: 0, to: 50 } },
    },
    leaf({ value, onChange }) {
      const { field, sequence, segment, split } = value;
      if (field) return <FieldEditor value={value} onChange={onChange} vocabulary={vocabulary} />;
      if (sequence)
        return (
          <SequenceEditor vocabulary={vocabulary} value={sequence} onChange={(sequence) => onChange({ sequence })} />
        );
      if (split) return <SplitEditor value={split} onChange={(split) => onChange({ split })} />;
      if (!segment) return <ActivityEditor vocabulary={vocabulary} value={value} onChange={onChange} />;
      const titles = new Map([
        [segment, titleOf(segment)],
        ...segments.map(({ name, title }) => [name, title] as const),
      ]);
      return (
        <div class="row">
          Is in the segment
          <Select
            label="Segment"
            value={segment}
            options={[...titles].sort(([, a], [, b]) => a.localeCompare(b))}
            onChange={(segment) => onChange({ segment })}
          />
        </div>
      );
    },
  };
  return <GroupEditor {...editing} grammar={grammar} />;
}

function SplitEditor({ value, onChange }: EditorProps<NonNullable<Rule['split']>>): VNode {
  const textOf = (end: unknown): string => (isTyped(end) ? end.typed : numberAsTyped(String(end)));
  const end = (name: 'from' | 'to'): VNode => (
    <input
      class="short"
      inputMode="decimal"
      aria-label={`Percent ${name}`}
      value={textOf(value[name])}
      onInput={(event) => onChange({ ...value, [name]: asTyped(event.currentTarget.value) })}
    />
  );
  return (
    <div class="row">
      Is in {end('from')} to {end('to')} percent of the random split
      <input
        aria-label="Name of the split"
        value={value.seed}
        onInput={(event) => onChange({ ...value, seed: event.currentTarget.value })}
      />
    </div>
  );
}
