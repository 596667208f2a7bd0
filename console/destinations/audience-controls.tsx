import type { VNode } from 'preact';
import type { AudienceSummary, DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { api } from '../api/request.ts';
import { count, people } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { useHoldConfirm } from '../parts/confirm.ts';
import { useSegmentTitle } from '../segments/titles.tsx';
import { AsShown, DryRun, versionIn } from './as-shown.tsx';
import { Warning } from './marks.tsx';
import { outcomeOf } from './outcome.ts';

interface AudienceName {
  name: string;
  segment: string;
}

type Shown = { destination: DestinationSummary; audience: AudienceSummary | undefined };

const shownOf = (destination: DestinationSummary, segment: string): Shown => ({
  destination,
  audience: destination.audiences.find((audience) => audience.segment === segment),
});

export function Release(params: AudienceName): VNode {
  const { name, segment } = params;
  const title = useSegmentTitle()(segment);
  async function approve(form: FormData): Promise<ActionMessage> {
    const body = { brake_version: String(form.get('brake_version')) };
    const answer = await api('POST /destinations/{name}/segments/{segment}/approve', { params, body });
    return outcomeOf(answer, { done: `The removal of ${people(answer.approved)} is approved.`, segment });
  }
  return (
    <DialogAction
      label="Review"
      kind="danger"
      title={`Release the brake on ${title}`}
      confirm="Remove them"
      work={approve}
    >
      <AsShown name={name}>{(shown) => <Removals {...shownOf(shown, segment)} />}</AsShown>
    </DialogAction>
  );
}

function Removals({ destination: { name, obstacle }, audience }: Shown): VNode {
  useHoldConfirm(!audience?.brake);
  if (!audience?.brake) return <p>The brake is no longer holding anyone back.</p>;
  const { segment, brake, brake_version } = audience;
  return (
    <>
      <input type="hidden" name="brake_version" value={brake_version ?? ''} />
      <DryRun name={name} segment={segment}>
        {([forecast]) => (
          <ul class="changes">
            <li>
              Removed from {name}: {count(brake.dropping)} of the {people(brake.held)} in this audience.
            </li>
            {forecast && forecast.entering > 0 && (
              <li>Then sent: {people(forecast.entering)}, who have waited for this.</li>
            )}
          </ul>
        )}
      </DryRun>
      <p>
        This approves these people, and nobody who leaves later. If it is a surprise, look at the segment's rule first.
      </p>
      <Warning text={obstacle} />
    </>
  );
}

export function Stop(params: AudienceName): VNode {
  const { name, segment } = params;
  const title = useSegmentTitle()(segment);
  async function stop(form: FormData): Promise<ActionMessage> {
    const { audience } = shownOf(
      await api('DELETE /destinations/{name}/segments/{segment}', { params, query: versionIn(form) }),
      segment,
    );
    const done = `${title} is no longer sent.`;
    return audience?.sending
      ? { warning: `${done} A batch of ${people(audience.sending)} was under way, and still goes.` }
      : done;
  }
  return (
    <DialogAction label="Stop" title={`Stop sending ${title}`} confirm="Stop sending" work={stop}>
      <AsShown name={name}>{(shown) => <Remains {...shownOf(shown, segment)} />}</AsShown>
    </DialogAction>
  );
}

function Remains({ destination: { name, kind, settings }, audience }: Shown): VNode {
  const isStopped = !audience || audience.status === 'detached';
  useHoldConfirm(isStopped);
  if (isStopped) return <p>It has been stopped already.</p>;
  const { held, sending, brake } = audience;
  const isMessage = kind === 'message';
  return (
    <ul class="changes">
      <li>
        {isMessage
          ? 'Nobody who enters from now on is emailed.'
          : 'Nobody who enters or leaves from now on is sent or removed.'}
      </li>
      <li>{isMessage ? `${name} has emailed ${people(held)}.` : `${name} keeps ${people(held)}.`}</li>
      {sending > 0 && <li>A batch of {people(sending)} is under way, and still goes.</li>}
      {brake && <li>The removal of {people(brake.dropping)}, which the brake is holding back, is given up.</li>}
      {!isMessage && <li>Whoever {settings.consent !== 'none' && 'unsubscribes or '}is erased is still removed.</li>}
    </ul>
  );
}
