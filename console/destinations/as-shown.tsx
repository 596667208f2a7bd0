// Reads a destination once, as a dialog opens, and puts its version in the form, so that the dialog acts on that
// version alone.
import type { ComponentChildren, VNode } from 'preact';
import type { Forecast } from '../../lib/activation/syncs/dry-run.ts';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Loaded } from '../parts/states.tsx';

export function AsShown({
  name,
  children,
}: {
  name: string;
  children(shown: DestinationSummary): ComponentChildren;
}): VNode {
  return (
    <Loaded asked={useAnswer('GET /destinations/{name}', { params: { name } })}>
      {(shown) => (
        <div class="stack" key={shown.version}>
          <input type="hidden" name="version" value={shown.version} />
          {children(shown)}
        </div>
      )}
    </Loaded>
  );
}

/** The version that the dialog showed, as a query. */
export function versionIn(form: FormData): { version: string } {
  return { version: String(form.get('version')) };
}

/** What a sync would do now: for one segment, or for all that are sent. */
export function DryRun({
  name,
  segment,
  children,
}: {
  name: string;
  segment?: string;
  children(forecasts: Forecast[]): ComponentChildren;
}): VNode {
  const asked = useAnswer('POST /destinations/{name}/dry-run', { params: { name }, body: { segment } });
  return <Loaded asked={asked}>{({ audiences }) => children(audiences)}</Loaded>;
}
