import type { VNode } from 'preact';
import type { CountedValue } from '../../lib/intake/imports/values.ts';
import { COUNTS_AS } from '../../lib/intake/imports/wording.ts';
import { count } from '../format.ts';
import { type Options, Select } from '../parts/fields.tsx';
import { Badge } from '../parts/marks.tsx';
import { Table } from '../parts/table.tsx';
import { type ChoiceProps, Control, type ControlPointer, LABELS } from './import-controls.tsx';

/** Each status and consent value of the file, and how it will count. */
export function ImportValues({
  values,
  fixes,
  ...choosing
}: ChoiceProps & { values: CountedValue[]; fixes: ControlPointer[] }): VNode {
  const tableOf = (option: CountedValue['option']): VNode | false => {
    const rows = values.filter((value) => value.option === option);
    return (
      rows.length > 0 && (
        <Control name={option} fixes={fixes}>
          <h3>{LABELS[option]}</h3>
          <Table
            label={LABELS[option]}
            rows={rows}
            columns={[
              ['Value', ({ text }) => text || <span class="muted">Blank</span>],
              ['Column', ({ column }) => column || <span class="muted">Fixed value</span>],
              ['Rows', ({ rows }) => count(rows), 'number'],
              ['Counts as', (value) => <CountsAs value={value} {...choosing} />, 'wide'],
            ]}
          />
        </Control>
      )
    );
  };
  return (
    <>
      {tableOf('statuses')}
      {tableOf('consents')}
    </>
  );
}

function CountsAs({ value, choices, choose }: ChoiceProps & { value: CountedValue }): VNode {
  const { option, key, text, column, counts_as, basis } = value;
  if (key === null) return <span>{counts_as ? COUNTS_AS[counts_as] : 'Not understood'}</span>;
  const chosen: Record<string, string> = choices[option] ?? {};
  const current = Object.hasOwn(chosen, key) ? chosen[key] : counts_as;
  const options: Options = value.choices.map((choice) => [choice, COUNTS_AS[choice]]);
  return (
    <div class={current ? 'row' : 'row open'}>
      <Select
        label={`How “${text || 'blank'}” in ${column || 'every row'} counts`}
        value={current ?? ''}
        options={current ? options : [['', 'Choose…'], ...options]}
        onChange={(choice) => choose({ ...choices, [option]: { ...chosen, [key]: choice } })}
      />
      {!current && <Badge tone="bad">Not understood</Badge>}
      {basis === 'guessed' && current === counts_as && <Badge tone="warn">A guess</Badge>}
    </div>
  );
}
