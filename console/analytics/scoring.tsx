import type { ComponentChildren, VNode } from 'preact';
import { api, waitFor } from '../api/request.ts';
import type { AnswerState } from '../api/use-answer.ts';
import { Action, type ActionMessage } from '../parts/actions.tsx';
import { SegmentFilter } from '../parts/fields.tsx';
import { Card } from '../parts/layout.tsx';
import { Empty, Loaded } from '../parts/states.tsx';

/** Starts a `predict` run and waits for it. Returns `done`, or the run's error as a warning. */
export async function predict(
  request: { refit?: boolean; new_clusters?: boolean },
  done: string,
): Promise<ActionMessage> {
  const { correlation_id } = await api('POST /models', { body: request });
  const { runs } = await waitFor(
    'GET /runs',
    { query: { job: 'predict', correlation_id } },
    ({ runs: [run] }) => run && run.status !== 'running',
  );
  return runs[0]?.error ? { warning: runs[0].error } : done;
}

export function ScoreNow(): VNode {
  return <Action label="Score now" work={() => predict({ refit: false }, 'The scores are up to date.')} />;
}

interface Scored<Answer> {
  title: string;
  asked: AnswerState<Answer>;
  /** An example of the least that tributary.yml must say for these scores. */
  settings: string;
  children(answer: Answer): ComponentChildren;
}

/** Shows scores that need settings and then a first run, or says which of the two is missing. */
export function WhenScored<Answer>({ title, asked, settings, children }: Scored<Answer>): VNode {
  const code = asked.error?.code;
  if (code === 'not_configured') {
    return (
      <Card title={title}>
        <Empty title="This is not set up">
          Name the events to use, under the tenant in tributary.yml. For example:
        </Empty>
        <pre>{settings}</pre>
      </Card>
    );
  }
  if (code === 'not_ready') {
    return (
      <Card title={title} actions={<ScoreNow />}>
        <Empty title="Nobody has been scored yet">Scores are worked out each hour.</Empty>
      </Card>
    );
  }
  const loaded = <Loaded asked={asked}>{children}</Loaded>;
  // The filter may be what is wrong, so it stays within reach.
  return asked.error && !asked.answer ? (
    <Card title={title} actions={<SegmentFilter />}>
      {loaded}
    </Card>
  ) : (
    loaded
  );
}
