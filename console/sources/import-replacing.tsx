import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Report } from '../../lib/intake/imports/report.ts';
import { dateTime } from '../format.ts';
import type { ChoiceProps } from './import-controls.tsx';

/** The earlier imports whose place this one takes, whether the user asked for that or it is the same file. */
export function Replacing({ report, choices, choose }: ChoiceProps & { report?: Report | null }): VNode | null {
  // Remember the earlier imports, since a preview that keeps them, or that fails, does not name them.
  const earlier = useRef(report?.replaces ?? []);
  const isKept = choices.replaces?.length === 0;
  if (report?.replaces || (report && !choices.replaces)) earlier.current = report.replaces ?? [];
  if (earlier.current.length === 0) return null;
  const named = earlier.current.map(({ file, created_at }) => `${file} from ${dateTime(created_at)}`).join(' and ');
  return (
    <div class="notice warn">
      <label class="choice">
        <input
          type="checkbox"
          checked={!isKept}
          onChange={({ currentTarget: { checked } }) =>
            choose({
              ...choices,
              replaces: checked ? earlier.current.map(({ id }) => id) : [],
              withdraw_opt_outs: undefined,
            })
          }
        />
        <span>
          <strong>Replace the earlier import of {named}</strong>
          <small>
            {isKept
              ? 'Both will stand, so what this file now reads differently may be there twice.'
              : `All that it brought is taken back${choices.withdraw_opt_outs ? '' : ', but for its unsubscribes'}, and this one stands in its place.`}
          </small>
        </span>
      </label>
      {!isKept && (
        <label class="choice">
          <input
            type="checkbox"
            checked={Boolean(choices.withdraw_opt_outs)}
            onChange={({ currentTarget: { checked } }) =>
              choose({ ...choices, withdraw_opt_outs: checked || undefined })
            }
          />
          <span>
            Also withdraw the unsubscribes that the earlier import brought
            <small>Only if they were a mistake: those people may be contacted again.</small>
          </span>
        </label>
      )}
    </div>
  );
}
