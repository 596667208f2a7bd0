import type { ComponentChildren, VNode } from 'preact';
import type { Fix } from '../../lib/platform/files/fixes.ts';
import type { ImportChoices } from '../api/upload.ts';
import { words } from '../format.ts';

// Each option of an import has a control, at which a fault can point.

export interface ChoiceProps {
  choices: ImportChoices;
  choose(choices: ImportChoices): void;
}

export type ControlPointer = Omit<Fix, 'option'> & { option: string };

export const NO_FIELDS = { map: undefined, constants: undefined, date_from_name: undefined };

export const LABELS = {
  as: 'It holds',
  map: 'Columns',
  statuses: 'Statuses',
  consents: 'Consent values',
  header_row: 'Header row',
  header: 'Column names',
  sheet: 'Sheet',
  encoding: 'Encoding',
  dates: 'Dates',
  decimal: 'Numbers',
  timezone: 'Time zone',
  currency: 'Currency',
  into: 'Load into',
  as_of: 'Exported on',
};

/**
 * The control that a fault points at. A field's column, its fixed value and the date in the file's name share one
 * control.
 */
export function controlOf({ option, field }: ControlPointer): string {
  if (!['map', 'constants', 'date_from_name'].includes(option)) return option;
  return field ? `map.${field}` : 'map';
}

export function labelOf(control: string): string {
  return control.startsWith('map.')
    ? words(control.slice(4))
    : (LABELS[control as keyof typeof LABELS] ?? words(control));
}

export function Control({
  name,
  fixes,
  children,
}: {
  name: string;
  fixes: ControlPointer[];
  children: ComponentChildren;
}): VNode {
  return (
    <div id={`import-${name}`} class={fixes.map(controlOf).includes(name) ? 'import-control wanted' : 'import-control'}>
      {children}
    </div>
  );
}

/**
 * Focuses a control, or that of the file's kind, since a field has no control until the kind is known. In a table, the
 * first unanswered row takes the focus.
 */
export function goToControl(name: string): void {
  const control = document.getElementById(`import-${name}`) ?? document.getElementById('import-as');
  const input =
    control?.querySelector<HTMLElement>('.open select') ?? control?.querySelector<HTMLElement>('select, input');
  input?.focus();
  input?.scrollIntoView({ block: 'center' });
}
