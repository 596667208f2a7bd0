import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SegmentSummary } from '../../lib/activation/segments/states.ts';
import type { Forecast } from '../../lib/activation/syncs/dry-run.ts';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { AsShown, DryRun, versionIn } from '../destinations/as-shown.tsx';
import { Status, statusOf, Warning } from '../destinations/marks.tsx';
import { outcomeOf } from '../destinations/outcome.ts';
import { count, people, tally } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { Card } from '../parts/layout.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';

export function SentTo({ segment: { name: segment, title } }: { segment: SegmentSummary }): VNode {
  const asked = useAnswer('GET /destinations', { query: { limit: 1000 }, everySeconds: 3 });
  const all = asked.answer?.destinations ?? [];
  const isUsed = ({ settings }: DestinationSummary): boolean => settings.segments.includes(segment);
  const free = all.filter((destination) => !isUsed(destination));

  async function send(form: FormData): Promise<ActionMessage> {
    const destination = String(form.get('destination'));
    const answer = await api('PUT /destinations/{name}/segments/{segment}', {
      params: { name: destination, segment },
      query: versionIn(form),
    });
    return outcomeOf(answer, { done: `${title} has been added to ${destination}.`, segment });
  }
  return (
    <Card
      title="Sent to"
      actions={
        <DialogAction
          label="Send to a destination"
          kind="primary"
          title={`Send ${title}`}
          confirm="Start sending"
          disabled={free.length === 0}
          work={send}
        >
          <Choices segment={segment} destinations={free} />
        </DialogAction>
      }
    >
      <Loaded asked={asked}>
        {() => (
          <ul class="list">
            {all.length === 0 && (
              <li>
                <a href={link('/destinations')}>Add a destination first</a>
              </li>
            )}
            {all.length > 0 && free.length === all.length && <li class="muted">Nowhere yet.</li>}
            {all.filter(isUsed).map((destination) => (
              <Used key={destination.name} {...{ segment, destination }} />
            ))}
          </ul>
        )}
      </Loaded>
    </Card>
  );
}

function Used({ segment, destination }: { segment: string; destination: DestinationSummary }): VNode {
  const { name, health, audiences } = destination;
  const audience = audiences.find((one) => one.segment === segment);
  return (
    <li>
      <div>
        <a href={link(at`/destinations/${name}`)}>{name}</a>
        <small>
          {count(audience?.confirmed ?? 0)} delivered
          {audience?.rejected ? `, ${count(audience.rejected)} rejected` : ''}
        </small>
      </div>
      <Status is={audience ? statusOf(destination, audience) : health} />
    </li>
  );
}

/** The choice of a destination, with what would be sent to it. */
function Choices({ segment, destinations }: { segment: string; destinations: DestinationSummary[] }): VNode {
  const [chosen, choose] = useState('');
  return (
    <>
      <fieldset>
        <legend>Its members are sent, and from then on whoever enters or leaves.</legend>
        {destinations.map(({ name, title, health }) => (
          <label key={name} class="choice">
            <input type="radio" name="destination" value={name} required onChange={() => choose(name)} />
            <span>
              {name} {health !== 'ok' && <Status is={health} />}
              <small>{title}</small>
            </span>
          </label>
        ))}
      </fieldset>
      {chosen && (
        <AsShown key={chosen} name={chosen}>
          {(shown) => (
            <DryRun name={chosen} segment={segment}>
              {([forecast]) => forecast && <Outlook forecast={forecast} destination={shown} />}
            </DryRun>
          )}
        </AsShown>
      )}
    </>
  );
}

function Outlook({ forecast, destination }: { forecast: Forecast; destination: DestinationSummary }): VNode {
  const { segment, status, entering, leaving, excluded, rejected, is_exact } = forecast;
  const leftover = destination.deleted_segments.find((one) => one.segment === segment);
  const unusable = Object.values(rejected).reduce((sum, some) => sum + some, 0);
  const sentences = [
    status === 'segment_pending' && 'Its members are still being worked out.',
    (status === 'ok' || status === 'braked') && `${is_exact ? '' : 'About '}${people(entering)} would be sent.`,
    leaving > 0 && `${people(leaving)} would be removed.`,
    tally(excluded) && `Left out: ${tally(excluded)}.`,
    unusable > 0 && `It cannot use ${people(unusable)}.`,
  ].filter(Boolean);
  return (
    <div class="stack" role="status">
      {sentences.length > 0 && <p class="notice busy">{sentences.join(' ')}</p>}
      {leftover && destination.kind !== 'message' && (
        <Warning
          text={`It still holds ${people(leftover.held)} under this name, from a segment that was deleted. Those who are not members of this one are removed.`}
        />
      )}
      {status === 'braked' && <Warning text="The brake would hold all of this back until you approve the removals." />}
      {status === 'segment_frozen' && <Warning text="Its rule fails, so nobody is sent until that is mended." />}
      <Warning text={destination.obstacle} />
    </div>
  );
}
