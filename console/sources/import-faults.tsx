import type { VNode } from 'preact';
import type { Report } from '../../lib/intake/imports/report.ts';
import type { ApiError } from '../api/request.ts';
import { count, readable, words } from '../format.ts';
import { type ChoiceProps, type ControlPointer, controlOf, goToControl, labelOf } from './import-controls.tsx';

export interface ImportFault {
  message: string;
  fixes?: ControlPointer[];
  /** True if the file is not at fault, so that the same request may work. */
  isPassing?: boolean;
}

const SHOWN_REPEATS = 3;

/** The fault in a request that failed. When the API refuses an option, its message begins with the option's name. */
export function faultIn({ code, message }: ApiError): ImportFault {
  const [named, option, field] = (code === 'invalid_request' && /^(\w+)(?:\.(\w+))?/.exec(message)) || [];
  if (!named || !option) return { message, isPassing: true };
  return { message: labelOf(controlOf({ option, field })) + message.slice(named.length), fixes: [{ option, field }] };
}

/** A message with its fields named as the form names them. Quoted columns and the names of files stay as they are. */
export function withFieldLabels(message: string): string {
  const field = /"[^"]*"|(?<= )[a-z]+(?:_[a-z]+)+(?=[.,:]?(?: |$))/g;
  return readable(message).replace(field, (found) => (found.startsWith('"') ? found : words(found)));
}

export function Refusal({ fault, choices, choose }: ChoiceProps & { fault: ImportFault }): VNode {
  const { message, fixes = [], isPassing } = fault;
  const answers = fixes.filter(({ option, field, value }) => option === 'map' && field && value);
  const controls = new Set(fixes.filter((fix) => !answers.includes(fix)).map(controlOf));
  return (
    <div class="notice bad stack tight">
      <p role="alert" class="import-message">
        {withFieldLabels(message)}
      </p>
      <div class="row">
        {answers.map(({ field = '', value = '' }) => (
          <button
            key={field + value}
            type="button"
            onClick={() => {
              choose({ ...choices, map: { ...choices.map, [field]: value } });
              goToControl(`map.${field}`);
            }}
          >
            Read “{value}” as {words(field)}
          </button>
        ))}
        {[...controls].map((control) => (
          <GoTo key={control} control={control} />
        ))}
        {isPassing && (
          <button type="button" onClick={() => choose({ ...choices })}>
            Try again
          </button>
        )}
      </div>
    </div>
  );
}

export function Repeats({ report: { repeats = [], files, dry_run } }: { report: Report }): VNode | null {
  if (repeats.length === 0) return null;
  return (
    <div class="notice bad stack tight" role="alert">
      <strong>IDs repeat in this file</strong>
      {repeats.slice(0, SHOWN_REPEATS).map(({ file, field, message }) => (
        <p key={file + field}>
          {files.length > 1 && `${file}: `}
          {withFieldLabels(message)}
        </p>
      ))}
      {repeats.length > SHOWN_REPEATS && <p>And {count(repeats.length - SHOWN_REPEATS)} more like these.</p>}
      {dry_run && (
        <div class="row">
          {[...new Set(repeats.map(({ field }) => `map.${field}`))].map((control) => (
            <GoTo key={control} control={control} />
          ))}
        </div>
      )}
    </div>
  );
}

export function GoTo({ control }: { control: string }): VNode {
  return (
    <button type="button" onClick={() => goToControl(control)}>
      Go to “{labelOf(control)}”
    </button>
  );
}
