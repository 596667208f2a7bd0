import type { VNode } from 'preact';
import type { Answer } from '../../lib/app/client/typed.ts';
import type { Rule } from '../../lib/records/segments/rule.ts';
import { type AnswerState, useAnswer } from '../api/use-answer.ts';
import { count, money } from '../format.ts';
import { Card, Figures } from '../parts/layout.tsx';
import { PersonLink } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';

type Preview = Answer<'POST /segments/preview'>;

export function usePreview(where: Rule | undefined): AnswerState<Preview> {
  const body = { where, sample: 8, check_values: true };
  return useAnswer('POST /segments/preview', { body, skip: !where, delayMs: 300 });
}

/** `asked` is undefined while there is no rule to ask about. */
export function LiveCount({ asked, isFaulty }: { asked?: AnswerState<Preview>; isFaulty: boolean }): VNode {
  if (asked?.error?.code === 'forbidden' && !asked.isStale) {
    return (
      <Card title="Preview">
        <Empty title="This needs an admin">
          It tests a field that is masked for you. You can ask whether that is known, or has a whole value, but not
          about a part of it or about a date of birth.
        </Empty>
      </Card>
    );
  }
  return (
    <Card title="Preview">
      {asked ? (
        <Loaded asked={asked}>{(preview) => <Counted preview={preview} />}</Loaded>
      ) : isFaulty ? (
        <Empty title="Mend the rule">What is wrong is said at its condition.</Empty>
      ) : (
        <Empty title="Fill in the rule">The count follows as you type.</Empty>
      )}
    </Card>
  );
}

function Counted({ preview: { count: size, total_spent, lifetime_value, sample } }: { preview: Preview }): VNode {
  return (
    <>
      <div role="status">
        <Figures
          figures={[
            ['People', count(size)],
            ['Spent', money(total_spent), lifetime_value && `${money(lifetime_value)} more predicted`],
          ]}
        />
      </div>
      <ul class="list tight">
        {sample.map((person) => (
          <li key={person.id}>
            <PersonLink person={person} />
            <span class="number">{money(person.total_spent)}</span>
          </li>
        ))}
      </ul>
    </>
  );
}
