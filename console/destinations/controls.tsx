import type { VNode } from 'preact';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { api, waitFor } from '../api/request.ts';
import { refresh } from '../api/use-answer.ts';
import { people } from '../format.ts';
import { Action, type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { SegmentTitle } from '../segments/titles.tsx';
import { go, link } from '../shell/router.ts';
import { AsShown, versionIn } from './as-shown.tsx';
import { Everyone } from './everyone.tsx';
import { outcomeOf } from './outcome.ts';

export function Controls({ name, kind, origin, health }: DestinationSummary): VNode {
  const params = { name };
  const resume = (done: string) => async (): Promise<ActionMessage> =>
    outcomeOf(await api('POST /destinations/{name}/resume', { params }), { done });
  const pause = (): Promise<ActionMessage> =>
    api('POST /destinations/{name}/pause', { params }).then(
      () => 'After any batch that is under way, nobody is sent or removed until you resume it.',
    );

  async function test(): Promise<ActionMessage> {
    const { correlation_id } = await api('POST /destinations/{name}/test', { params });
    const { last_test } = await waitFor(
      'GET /destinations/{name}/test',
      { params },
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
  async function resync(form: FormData): Promise<ActionMessage> {
    const answer = await api('POST /destinations/{name}/resync', { params: { name }, query: versionIn(form) });
    return outcomeOf(answer, { done: 'The resync is queued.' });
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
  async function remove(form: FormData): Promise<ActionMessage> {
    await api('DELETE /destinations/{name}', { params: { name }, query: versionIn(form) });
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
