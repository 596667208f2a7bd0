import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { SegmentEffect } from '../../lib/activation/segments/effects.ts';
import type { SegmentSummary } from '../../lib/activation/segments/states.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { ApiError, api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { people } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { Field } from '../parts/fields.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { go, link, param } from '../shell/router.ts';
import { Dependents } from './dependents.tsx';
import { saveNew, TitleField } from './segment-actions.tsx';

function DescriptionField({ suggested }: { suggested: string }): VNode {
  return (
    <Field label="Description">
      <input name="description" defaultValue={suggested} maxLength={1000} />
    </Field>
  );
}

function descriptionIn(form: FormData): string | undefined {
  return String(form.get('description')) || undefined;
}

export function SaveNew({ where }: { where?: Rule }): VNode {
  async function save(form: FormData): Promise<string> {
    const description = descriptionIn(form);
    const title = await saveNew(form, (names) => api('POST /segments', { body: { description, where, ...names } }));
    return `${title} has been saved.`;
  }
  return (
    <DialogAction
      label="Save"
      kind="primary"
      title="Save the segment"
      confirm="Save segment"
      disabled={!where}
      work={save}
    >
      <TitleField suggested={param('title', param('name'))} />
      <DescriptionField suggested={param('description')} />
    </DialogAction>
  );
}

interface Edit {
  where?: Rule;
  /** The segment as it was last read. The save is refused if it has changed since. */
  segment: SegmentSummary;
  isInConflict: boolean;
  onOpen(): void;
}

export function SaveEdit({ where, segment, isInConflict, onOpen }: Edit): VNode {
  const { name, title, version, description } = segment;
  async function save(form: FormData): Promise<ActionMessage> {
    try {
      await api('PUT /segments/{name}', {
        params: { name },
        body: { description: descriptionIn(form), where, version: version ?? undefined },
      });
    } catch (error) {
      if (!(error instanceof ApiError && ['version_conflict', 'unknown_segment'].includes(error.code))) throw error;
      return { warning: 'It was not saved, because somebody has changed the segment meanwhile.' };
    }
    go(link(at`/segments/${name}`));
    return `${title} has been saved.`;
  }
  return (
    <DialogAction
      label="Save"
      kind="primary"
      title={`Save ${title}`}
      confirm="Save segment"
      disabled={!where || isInConflict}
      canConfirm={!isInConflict}
      work={save}
    >
      {isInConflict ? (
        <p class="notice warn" role="alert">
          Somebody has just changed this segment. Cancel, to see what they changed.
        </p>
      ) : (
        <Effects {...{ where, segment, onOpen }} />
      )}
      <DescriptionField suggested={param('description', description ?? '')} />
    </DialogAction>
  );
}

/** The error codes of a rule that cannot be counted now. Such a rule may still be saved, with a warning. */
const UNCOUNTABLE = ['too_slow', 'segment_pending'];

function Effects({ where, segment: { name, dependents }, onOpen }: Omit<Edit, 'isInConflict'>): VNode {
  const asked = useAnswer('POST /segments/preview', { body: { where, sample: 0, replaces: name } });
  useEffect(onOpen, []);
  if (UNCOUNTABLE.includes(asked.error?.code ?? '')) {
    return (
      <>
        <p class="notice warn">
          Who will enter and leave cannot be counted just now. If you save, it takes effect all the same.
        </p>
        <Dependents users={dependents} />
      </>
    );
  }
  return (
    <Loaded asked={asked}>
      {({ effects = [] }) => (
        <div class="stack" role="status">
          <ul class="list">
            {effects.map((effect) => (
              <li key={effect.name}>
                <div>
                  <b>{effect.title}</b>: {changeOf(effect)}
                  <small>
                    {effect.destinations.length > 0 ? `Sent to ${effect.destinations.join(', ')}` : 'Not sent anywhere'}
                  </small>
                </div>
              </li>
            ))}
          </ul>
          {effects.some(({ entering, leaving, destinations }) => entering + leaving > 0 && destinations.length > 0) && (
            <p class="notice warn">
              These destinations are told who enters and leaves. People who are held out, or who lack the consent that a
              destination needs, are not sent.
            </p>
          )}
        </div>
      )}
    </Loaded>
  );
}

function changeOf({ entering, leaving }: SegmentEffect): string {
  if (entering + leaving === 0) return 'nobody enters or leaves.';
  const [some, others] = [entering, leaving].map((size) => (size === 0 ? 'nobody' : people(size)));
  return `${some} will enter, and ${others} will leave.`;
}
