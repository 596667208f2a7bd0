import type { VNode } from 'preact';
import type { ImportView } from '../../lib/app/api/routes/imports.ts';
import { startOf } from '../../lib/core/values/text.ts';
import type { Headings } from '../../lib/intake/imports/form.ts';
import { DATE_ORDER_WORDS, DECIMAL_WORDS } from '../../lib/intake/imports/wording.ts';
import type { ImportChoices } from '../api/upload.ts';
import { words } from '../format.ts';
import { Field, type Options, Select } from '../parts/fields.tsx';
import { tenant } from '../tenant.ts';
import { ImportColumns } from './import-columns.tsx';
import { type ChoiceProps, Control, type ControlPointer, LABELS, NO_FIELDS } from './import-controls.tsx';
import { ImportValues } from './import-values.tsx';

type Name = keyof typeof LABELS;

const DETECT: Options[number] = ['', 'Detect'];
const KINDS: Options = ['customers', 'orders', 'events'].map((kind) => [kind, words(kind)]);
/**
 * The choices that changing an option clears: one kind's fields are not another's, and another header has other
 * columns.
 */
const CLEARS: Partial<Record<Name, ImportChoices>> = {
  as: NO_FIELDS,
  header: { map: undefined },
  encoding: { map: undefined },
  header_row: { map: undefined, header: undefined },
  sheet: { map: undefined, header: undefined, header_row: undefined },
};
const PARSERS: Partial<Record<Name, (text: string) => unknown>> = {
  header_row: Number,
  header: (text) => text.split(',').map((name) => name.trim()),
};

/** The form for how a file is read. Each change previews the file again. */
export function ImportForm({
  form,
  fixes,
  choices,
  choose,
}: ChoiceProps & Pick<ImportView, 'form'> & { fixes: ControlPointer[] }): VNode {
  const [file] = form?.files ?? [];
  const textOf = (name: Name): string => String(choices[name] ?? '');
  const set = (name: Name, text: string): void =>
    choose({ ...choices, ...CLEARS[name], [name]: text ? (PARSERS[name]?.(text) ?? text) : undefined });
  const control = (name: Name, input: VNode, hint?: string): VNode => (
    <Control key={name} name={name} fixes={fixes}>
      <Field label={LABELS[name]} hint={hint}>
        {input}
      </Field>
    </Control>
  );
  const listed = (name: Name, options: Options, hint?: string): VNode =>
    control(
      name,
      <Select
        label={LABELS[name]}
        value={textOf(name)}
        options={[DETECT, ...options]}
        onChange={(text) => set(name, text)}
      />,
      choices[name] === undefined ? hint : undefined,
    );
  // Uncontrolled, so that a preview that arrives does not undo what is being typed.
  const typing = (name: Name) => ({
    defaultValue: textOf(name),
    onChange: ({ currentTarget }: { currentTarget: HTMLInputElement }) => set(name, currentTarget.value.trim()),
  });
  const typed = (name: Name, placeholder: string, hint?: string): VNode =>
    control(name, <input placeholder={placeholder} {...typing(name)} />, hint);
  const named = (names: string[]): Options => names.map((name) => [name, name]);
  const isWanted = (name: Name): boolean => choices[name] !== undefined || fixes.some(({ option }) => option === name);
  const sources = [...new Set(form?.files.flatMap(({ sources }) => sources))];
  const hasHeader = !file || file.header_row !== null;
  return (
    <>
      <ImportValues values={form?.files.flatMap(({ values }) => values) ?? []} {...{ fixes, choices, choose }} />
      <fieldset>
        <legend>
          <h3>How to read it</h3>
        </legend>
        <div class="fields">
          {listed('as', KINDS, file?.kind ? words(file.kind) : undefined)}
          {file?.sheets.length
            ? listed('sheet', named(file.sheets), file.sheet ?? undefined)
            : isWanted('sheet') && typed('sheet', 'Detect')}
          {hasHeader &&
            listed('header_row', headerRows(file), file && (file.header_row ? `Line ${file.header_row}` : 'None'))}
          {(choices.header_row === 0 || choices.header) && typed('header', 'Optional', 'With commas between')}
          {listed('dates', Object.entries(DATE_ORDER_WORDS))}
          {listed('decimal', Object.entries(DECIMAL_WORDS))}
          {typed('currency', tenant.currency, 'Of amounts with none')}
          {typed('timezone', tenant.timezone, 'Of times with none')}
          {typed('encoding', 'Detect', 'Such as windows-1251')}
          {(sources.length > 1 || isWanted('into')) && listed('into', named(sources))}
          {control('as_of', <input type="date" {...typing('as_of')} />, 'Overrules older data')}
        </div>
      </fieldset>
      {form && <ImportColumns {...{ form, fixes, choices, choose }} />}
    </>
  );
}

function headerRows(file: Headings | undefined): Options {
  const lines = file?.lines.length ? file.lines : [{ number: 1, cells: [] }];
  return [
    ['0', 'None: the first line is data'],
    ...lines.map(({ number, cells }): Options[number] => [
      String(number),
      `Line ${number}${cells.length > 0 ? `: ${startOf(cells.filter(Boolean).join(', '), 50)}` : ''}`,
    ]),
  ];
}
