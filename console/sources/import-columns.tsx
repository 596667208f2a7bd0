import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ImportView } from '../../lib/app/api/routes/imports.ts';
import type { Headings } from '../../lib/intake/imports/form.ts';
import { words } from '../format.ts';
import { Field, type Options, Select } from '../parts/fields.tsx';
import { type ChoiceProps, Control, type ControlPointer, goToControl, NO_FIELDS } from './import-controls.tsx';

interface Props extends ChoiceProps {
  form: NonNullable<ImportView['form']>;
  fixes: ControlPointer[];
}

/** The options that are not columns. No heading starts with a space, so they cannot be taken for a column's name. */
const [FIXED, FROM_NAME] = [' fixed', ' from name'];

/** Where each field comes from: a column, a fixed value, or the date in the file's name. */
export function ImportColumns({ form: { files, kinds }, fixes, choices, choose }: Props): VNode {
  const [file] = files;
  const kind = choices.as ?? files.find(({ kind }) => kind)?.kind;
  if (!file || !kind) return <p class="muted">Say what it holds, to choose its columns.</p>;
  if (files.some((other) => other.layout && other.kind && other.layout !== (file.layout ?? kind)))
    return <p class="muted">Its files are of different kinds, so each is read by its own headings.</p>;

  const { fields, required, times, constants } = file.own
    ? { fields: file.own.fields, required: [], times: [] as string[], constants: [] as string[] }
    : kinds[kind];
  const mapping = file.own?.mapping ?? file.mappings[kind];
  const isChanged = Object.keys({ ...choices.map, ...choices.constants }).length > 0 || choices.date_from_name;
  const needs = required.map((one) =>
    one.map((field) => words(field).toLowerCase().replace(/ id$/, ' ID')).join(' or '),
  );
  const columns = file.columns.filter((column) => files.every(({ columns }) => columns.includes(column)));
  return (
    <fieldset id="import-map">
      <legend>
        <h3>Columns</h3>
        <p class="muted">
          {file.own ? `Its layout is a known one: ${words(file.layout ?? '')}.` : `It needs ${needs.join('; ')}.`}
          {files.length > 1 && ' Only the columns that all its files have are offered.'}
        </p>
      </legend>
      <div class="fields">
        {fields.map((field) => (
          <Control key={`${kind} ${field}`} name={`map.${field}`} fixes={fixes}>
            <FieldSource
              {...{ field, columns, choices }}
              guess={mapping[field]}
              examples={file.examples}
              canBeFixed={constants.includes(field)}
              isTime={times.includes(field)}
              choose={(changed) => choose({ ...changed, as: kind })}
            />
          </Control>
        ))}
      </div>
      {isChanged && (
        <button
          type="button"
          class="import-reset"
          onClick={() => {
            choose({ ...choices, ...NO_FIELDS });
            goToControl('map');
          }}
        >
          Detect the columns again
        </button>
      )}
    </fieldset>
  );
}

interface SourceProps extends ChoiceProps, Pick<Headings, 'columns' | 'examples'> {
  field: string;
  guess: string | undefined;
  canBeFixed: boolean;
  isTime: boolean;
}

function FieldSource({ field, columns, examples, guess, canBeFixed, isTime, choices, choose }: SourceProps): VNode {
  const { map = {}, constants = {}, date_from_name } = choices;
  // "A fixed value" is kept in state until the value has been typed, since only then does it join the import's options.
  const [isTyping, setTyping] = useState(false);
  const isFixed = (isTyping && field in map) || field in constants;
  const column = map[field] ?? guess ?? '';
  const source = date_from_name === field ? FROM_NAME : isFixed && !column ? FIXED : column;

  function set(source: string, constant?: string): void {
    const { [field]: _, ...others } = constants;
    const isColumn = source !== FIXED && source !== FROM_NAME;
    // A column that the user gave to another field moves to this one.
    const kept = Object.entries(map).filter(([, other]) => !other || other !== source);
    setTyping(source === FIXED);
    choose({
      ...choices,
      map: { ...Object.fromEntries(kept), [field]: isColumn ? source : '' },
      constants: constant ? { ...others, [field]: constant } : others,
      date_from_name: source === FROM_NAME ? field : date_from_name === field ? undefined : date_from_name,
    });
  }
  const options: Options = [
    ['', 'None'],
    ...columns.map((column): Options[number] => [column, column]),
    ...(canBeFixed ? ([[FIXED, 'A fixed value']] as Options) : []),
    ...(isTime ? ([[FROM_NAME, "The date in the file's name"]] as Options) : []),
  ];
  return (
    <>
      <Field label={words(field)} hint={Object.hasOwn(examples, source) ? examples[source]?.join(', ') : undefined}>
        <Select label={words(field)} value={source} options={options} onChange={(source) => set(source)} />
      </Field>
      {isFixed && (
        <input
          aria-label={`Fixed value for ${words(field)}`}
          placeholder={column ? 'For blanks' : 'For every row'}
          maxLength={200}
          defaultValue={constants[field]}
          onChange={(event) => set(source, event.currentTarget.value.trim())}
        />
      )}
    </>
  );
}
