import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Answer } from '../../lib/app/client/typed.ts';
import { api } from '../api/request.ts';
import { Card } from '../parts/layout.tsx';
import { Prompt } from '../parts/prompt.tsx';

export function Question(): VNode {
  const [reply, setReply] = useState<Answer<'POST /insights/ask'> | undefined>(undefined);
  const ask = async (question: string): Promise<void> =>
    setReply(await api('POST /insights/ask', { body: { question } }));
  return (
    <Card title="Ask about your figures" about="A language model answers from the reports. It sees no customer's data.">
      <Prompt
        label="Question"
        example="How did net sales last month compare with the month before?"
        button="Ask"
        onAsk={ask}
      />
      {reply && (
        <p class="reply" role="status">
          {reply.answer}
        </p>
      )}
      {reply && reply.unverified_numbers.length > 0 && (
        <p class="notice warn">
          These numbers are not in the reports that it read: {reply.unverified_numbers.join(', ')}
        </p>
      )}
    </Card>
  );
}
