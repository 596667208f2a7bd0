import type { VNode } from 'preact';
import type { SegmentSummary } from '../../lib/activation/segments/states.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Card, Page } from '../parts/layout.tsx';
import { Prompt } from '../parts/prompt.tsx';
import { Loaded } from '../parts/states.tsx';
import { param, setParams } from '../shell/router.ts';
import { tenant } from '../tenant.ts';
import { baseOf, Conflict, outdatedBase } from './conflict.tsx';
import { Dependents, hasDependents } from './dependents.tsx';
import { draftFrom, grouped } from './draft.ts';
import { LiveCount, usePreview } from './live-count.tsx';
import { DraftNotes, notesOnRefusal, notesOnUnmatched } from './notes.tsx';
import { review } from './review.ts';
import { RuleEditor } from './rule-editor.tsx';
import { SaveEdit, SaveNew } from './save.tsx';

/** The draft lives in the URL, so that it can be sent to a colleague before it is saved. */
export function Builder(): VNode {
  const name = param('edit');
  const saved = useAnswer('GET /segments/{name}', { params: { name }, skip: !name, everySeconds: 3 });
  if (!name) return <Editor />;
  const isGone = saved.error?.code === 'unknown_segment';
  if (saved.answer && !saved.isStale && !isGone) return <Editor segment={saved.answer} />;
  return (
    <Page back={['Segments', '/segments']} title="Edit a segment">
      {isGone && param('rule') ? (
        <p class="notice warn" role="alert">
          Somebody has deleted this segment. Your draft is not lost.
          <button type="button" onClick={() => setParams({ edit: null, base: null })}>
            Go on with it as a new segment
          </button>
        </p>
      ) : (
        <Loaded asked={saved}>{() => null}</Loaded>
      )}
    </Page>
  );
}

function Editor({ segment }: { segment?: SegmentSummary }): VNode {
  const vocabulary = useAnswer('GET /segment-fields');
  const titles = useAnswer('GET /segment-titles');
  const draft = segment && !param('rule') ? grouped(segment.where) : draftFrom(param('rule'));
  const outdated = segment && outdatedBase(segment);

  const all = titles.answer?.segments;
  function objectionTo(name: string): string | undefined {
    if (name === segment?.name) return 'A segment cannot use itself. Choose another.';
    if (segment?.dependents.segments.includes(name)) return 'That segment depends on this one. Choose another.';
    return all?.every((one) => one.name !== name) ? 'That segment no longer exists. Choose another.' : undefined;
  }
  const reviewed = vocabulary.answer && review(draft, { vocabulary: vocabulary.answer, objectionTo });
  const preview = usePreview(reviewed?.where);
  const notes = reviewed
    ? [
        ...reviewed.notes,
        ...notesOnRefusal(reviewed, preview.isStale ? undefined : preview.error),
        ...notesOnUnmatched(reviewed, (!preview.isStale && preview.answer?.unmatched) || []),
      ]
    : [];
  const isFaulty = notes.some(({ tone }) => tone === 'bad');
  const where = isFaulty ? undefined : reviewed?.where;

  function keep(rule: Rule, more?: { description: string }): void {
    const base = param('base') || (segment && baseOf(outdated ?? segment));
    setParams({ rule: JSON.stringify(rule), base, ...more });
  }
  async function describe(request: string): Promise<void> {
    const { where, description } = await api('POST /insights/draft-segment', { body: { request } });
    keep(where, { description });
  }
  return (
    <Page
      back={['Segments', '/segments']}
      title={segment ? `Edit ${segment.title}` : 'New segment'}
      about={param('description', segment?.description ?? '')}
      actions={
        segment ? (
          <SaveEdit {...{ where, segment }} isInConflict={Boolean(outdated)} onOpen={() => keep(draft)} />
        ) : (
          <SaveNew where={where} />
        )
      }
    >
      {outdated && <Conflict base={outdated} segment={segment} />}
      <div class="columns">
        <div class="stack">
          {tenant.has_model && (
            <Card
              title="Describe it"
              about="A language model drafts the rule, for you to check. It sees no customer's data."
            >
              <Prompt
                label="Who should be in it"
                example="People who spent over 200 and have not ordered for three months"
                button="Draft the rule"
                onAsk={describe}
              />
            </Card>
          )}
          <Card title="Who is in it">
            <Loaded asked={vocabulary}>
              {(vocabulary) => (
                <DraftNotes.Provider value={notes}>
                  <RuleEditor
                    vocabulary={vocabulary}
                    segments={(all ?? []).filter(({ name }) => !objectionTo(name))}
                    value={draft}
                    onChange={keep}
                  />
                </DraftNotes.Provider>
              )}
            </Loaded>
          </Card>
        </div>
        <div class="stack">
          <LiveCount asked={where && preview} isFaulty={isFaulty} />
          {segment && hasDependents(segment.dependents) && (
            <Card title="What depends on it" about="A change of its rule reaches these.">
              <Dependents users={segment.dependents} />
            </Card>
          )}
        </div>
      </div>
    </Page>
  );
}
