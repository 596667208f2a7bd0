import type { ComponentChildren, VNode } from 'preact';
import type { SegmentSummary } from '../../lib/activation/segments/states.ts';
import { useAnswer } from '../api/use-answer.ts';
import { param, setParams } from '../shell/router.ts';
import { toast } from './toasts.tsx';

export function Field({ label, hint, children }: { label: string; hint?: string; children: ComponentChildren }): VNode {
  return (
    <div class="field">
      {/* biome-ignore lint/a11y/noLabelWithoutControl: the control is its child */}
      <label>
        <span>{label}</span>
        {children}
      </label>
      {hint && <small>{hint}</small>}
    </div>
  );
}

export type Options = [value: string, title: string][];

interface Choice {
  label: string;
  value: string;
  options: Options;
  onChange(value: string): void;
}

/** A value that is not on offer, as from an old link, is still shown. */
export function Select({ label, value, options, onChange }: Choice): VNode {
  const all: Options = options.some(([offered]) => offered === value) ? options : [[value, value], ...options];
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
      {all.map(([value, title]) => (
        <option key={value} value={value}>
          {title}
        </option>
      ))}
    </select>
  );
}

/** A choice that is kept in the URL. */
export function Filter({
  name,
  fallback,
  ...choice
}: Pick<Choice, 'label' | 'options'> & { name: string; fallback?: string }): VNode {
  return <Select {...choice} value={param(name, fallback)} onChange={(value) => setParams({ [name]: value })} />;
}

function useSegments(): SegmentSummary[] {
  return useAnswer('GET /segments', { query: { limit: 1000 } }).answer?.segments ?? [];
}

export function SegmentFilter(): VNode {
  const options = useSegments()
    .map(({ name, title }): Options[number] => [name, title])
    .sort(([, a], [, b]) => a.localeCompare(b));
  return <Filter name="segment" label="Segment" options={[['', 'Everyone'], ...options]} />;
}

export function Copyable({ text }: { text: string }): VNode {
  const copy = async (): Promise<void> => navigator.clipboard.writeText(text);
  return (
    <div class="copyable">
      <code>{text}</code>
      <button
        type="button"
        onClick={() =>
          copy().then(
            () => toast('Copied.'),
            () => toast('Select the text, and copy it.', 'bad'),
          )
        }
      >
        Copy
      </button>
    </div>
  );
}
