// A dialog reads the destination as it opens, does not follow it, and acts on that version alone.
import type { ComponentChildren, VNode } from 'preact';
import type { Forecast } from '../../lib/activation/syncs/dry-run.ts';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { ApiError } from '../api/request.ts';
import { refresh, useUntypedAnswer } from '../api/use-answer.ts';
import { Loaded } from '../parts/states.tsx';
import { at, withQuery } from '../paths.ts';

export function AsShown({
  name,
  children,
}: {
  name: string;
  children(shown: DestinationSummary): ComponentChildren;
}): VNode {
  return (
    <Loaded asked={useUntypedAnswer<DestinationSummary>(at`/destinations/${name}`)}>
      {(shown) => (
        <div class="stack" key={shown.version}>
          <input type="hidden" name="version" value={shown.version} />
          {children(shown)}
        </div>
      )}
    </Loaded>
  );
}

export function withVersion(path: string, form: FormData): string {
  return withQuery(path, { version: String(form.get('version')) });
}

/** After a conflict the dialog shows how things stand now, to be confirmed afresh. */
export function showAnew(error: unknown): never {
  if (error instanceof ApiError && ['version_conflict', 'not_braked'].includes(error.code)) refresh();
  throw error;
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
  const asked = useUntypedAnswer<{ audiences: Forecast[] }>(at`/destinations/${name}/dry-run`, { body: { segment } });
  return <Loaded asked={asked}>{({ audiences }) => children(audiences)}</Loaded>;
}
