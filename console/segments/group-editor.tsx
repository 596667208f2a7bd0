import type { VNode } from 'preact';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { type Options, Select } from '../parts/fields.tsx';
import { Icon } from '../parts/icon.tsx';
import type { EditorProps } from './comparison-editor.tsx';
import { Notes } from './notes.tsx';

export interface Grammar {
  /** What may be added to a group, by the label of its button. */
  additions: Record<string, Rule>;
  /** Edits anything that is not a group. */
  leaf(editing: EditorProps<Rule>): VNode;
}

const JOINS: Options = [
  ['all', 'All of these'],
  ['any', 'Any of these'],
  ['none', 'None of these'],
];

/** Splits a group into its kind of join and its parts. A `not` of anything is shown as "none of". */
function open({ all, any, not }: Rule): [join: string, parts: Rule[]] | undefined {
  return all ? ['all', all] : any ? ['any', any] : not && ['none', not.any ?? [not]];
}

function close(join: string, parts: Rule[]): Rule {
  return join === 'none' ? { not: { any: parts } } : { [join]: parts };
}

export function GroupEditor({ value, onChange, grammar }: EditorProps<Rule> & { grammar: Grammar }): VNode {
  const [join, parts] = open(value) ?? [];
  if (!join || !parts) {
    return (
      <div class="condition">
        {grammar.leaf({ value, onChange })}
        <Notes value={value} onChange={onChange} />
      </div>
    );
  }

  const change = (parts: Rule[]): void => onChange(close(join, parts));
  const additions = { ...grammar.additions, Group: { any: Object.values(grammar.additions).slice(0, 1) } };
  return (
    <div class="group">
      <Select label="How they combine" value={join} options={JOINS} onChange={(join) => onChange(close(join, parts))} />
      {parts.map((part, index) => (
        <div key={index} class="part">
          <GroupEditor grammar={grammar} value={part} onChange={(part) => change(parts.with(index, part))} />
          <Remove label="Remove this condition" onClick={() => change(parts.toSpliced(index, 1))} />
        </div>
      ))}
      <Notes value={value} onChange={onChange} />
      {value.not?.any && <Notes value={value.not} onChange={(not) => onChange({ not })} />}
      <div class="row">
        {Object.entries(additions).map(([label, part]) => (
          <Add key={label} label={label} onClick={() => change([...parts, part])} />
        ))}
      </div>
    </div>
  );
}

type ButtonProps = { label: string; onClick(): void };

export function Add({ label, onClick }: ButtonProps): VNode {
  return (
    <button type="button" class="quiet add" aria-label={`Add ${label.toLowerCase()}`} onClick={onClick}>
      <Icon name="add" />
      {label}
    </button>
  );
}

export function Remove({ label, onClick }: ButtonProps): VNode {
  return (
    <button type="button" class="quiet" aria-label={label} title={label} onClick={onClick}>
      <Icon name="remove" />
    </button>
  );
}
