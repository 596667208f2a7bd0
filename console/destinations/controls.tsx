import type { VNode } from 'preact';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { untypedApi, waitForUntyped } from '../api/request.ts';
import { refresh } from '../api/use-answer.ts';
import { people } from '../format.ts';
import { Action, DialogAction, type Said } from '../parts/actions.tsx';
import { at } from '../paths.ts';
import { SegmentTitle } from '../segments/titles.tsx';
import { go, link } from '../shell/router.ts';
import { AsShown, showAnew, withVersion } from './as-shown.tsx';
import { Everyone } from './everyone.tsx';
import { outcomeOf } from './outcome.ts';

export function Controls({ name, kind, origin, health }: DestinationSummary): VNode {
  const path = at`/destinations/${name}`;
  const resume = (done: string) => async (): Promise<Said> =>
    outcomeOf(await untypedApi('POST', `${path}/resume`), { done });
  const pause = (): Promise<Said> =>
    untypedApi('POST', `${path}/pause`).then(
      () => 'After any batch that is under way, nobody is sent or removed until you resume it.',
    );

  async function test(): Promise<Said> {
    const { correlation_id } = await untypedApi<{ correlation_id: string }>('POST', `${path}/test`);
    const { last_test } = await waitForUntyped<Pick<DestinationSummary, 'last_test'>>(
      `${path}/test`,
      ({ last_test }) => last_test?.correlation_id === correlation_id,
    );
    if (last_test?.is_ok)
      return health === 'paused' ? { warning: `${last_test.message} It is still paused.` } : last_test.message;
    refresh();
    throw new Error(`The test failed. ${last_test?.message}`);
  }
  return (
    <>
      <Action label="Test" work={test} />
      {health === 'retrying' && <Action label="Try now" work={resume('It has been told to try again.')} />}
      {health === 'paused' ? (
        <Action label="Resume" kind="primary" work={resume('It has been resumed.')} />
      ) : (
        <Action label="Pause" work={pause} />
      )}
      {kind !== 'message' && <Resync name={name} />}
      {origin === 'saved' && <Delete name={name} />}
    </>
  );
}

function Resync({ name }: { name: string }): VNode {
  async function resync(form: FormData): Promise<Said> {
    const path = withVersion(at`/destinations/${name}/resync`, form);
    return outcomeOf(await untypedApi<DestinationSummary>('POST', path).catch(showAnew), {
      done: 'The resync is queued.',
    });
  }
  return (
    <DialogAction label="Resync" title={`Resync ${name}`} confirm="Send everyone again" work={resync}>
      <AsShown name={name}>
        {(shown) => (
          <>
            <p>These members are sent again, including any that it already has or once rejected:</p>
            <Everyone {...shown} />
          </>
        )}
      </AsShown>
    </DialogAction>
  );
}

function Delete({ name }: { name: string }): VNode {
  async function remove(form: FormData): Promise<Said> {
    await untypedApi('DELETE', withVersion(at`/destinations/${name}`, form)).catch(showAnew);
    go(link('/destinations'));
    return `${name} has been deleted.`;
  }
  return (
    <DialogAction label="Delete" kind="danger" title={`Delete ${name}`} confirm="Delete destination" work={remove}>
      <AsShown name={name}>{(shown) => <Losses {...shown} />}</AsShown>
    </DialogAction>
  );
}

function Losses({ audiences, deleted_segments }: DestinationSummary): VNode {
  const total = (figure: 'sending' | 'removing'): number => audiences.reduce((sum, one) => sum + one[figure], 0);
  const unremoved = [...audiences, ...deleted_segments].reduce(
    (sum, one) => sum + one.refused_removals,
    total('removing'),
  );
  return (
    <>
      <ul class="changes">
        {audiences.length + deleted_segments.length === 0 && <li>No segment is sent here, and it holds nobody.</li>}
        {audiences.map(({ segment, status, held }) => (
          <li key={segment}>
            <SegmentTitle name={segment} /> {status === 'detached' ? 'was stopped earlier' : 'stops being sent'}. The
            receiver keeps {people(held)}.
          </li>
        ))}
        {deleted_segments.map(({ segment, held }) => (
          <li key={segment}>
            The receiver keeps {people(held)} of the deleted segment {segment}.
          </li>
        ))}
        {total('sending') > 0 && <li>The delivery of {people(total('sending'))} is given up.</li>}
        {unremoved > 0 && <li>The removal of {people(unremoved)} is given up.</li>}
        <li>Its secret and its history go with it.</li>
      </ul>
      <p>The receiver is told nothing more, not even when someone unsubscribes or is erased. This cannot be undone.</p>
    </>
  );
}
