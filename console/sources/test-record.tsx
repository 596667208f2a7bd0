import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { TestRecord } from '../../lib/pipeline/tail/test-outcome.ts';
import { api, waitFor } from '../api/request.ts';
import { refresh } from '../api/use-answer.ts';
import { readable } from '../format.ts';
import { Action } from '../parts/actions.tsx';

const PROGRESS = {
  queued: ['busy', 'The test record is being signed and sent.'],
  pending: ['busy', 'The test record was accepted, and is on its way through the pipeline.'],
  succeeded: [
    'good',
    "The test record was accepted and went through the pipeline, which ignored it, so none of your figures changed. It was sent with this source's own secret: only a record from the sender shows that the sender has the same one.",
  ],
  failed: ['bad', 'The test failed.'],
} as const;

export function SendTest({ source }: { source: string }): VNode {
  const [test, setTest] = useState<TestRecord | undefined>(undefined);

  async function send(): Promise<undefined> {
    const started = await api('POST /sources/{source}/test-records', { params: { source } });
    const after = (status: TestRecord['status']): Promise<TestRecord> =>
      waitFor(
        'GET /sources/{source}/test-records/{id}',
        { params: { source, id: started.id } },
        (test) => test.status !== status,
      );
    try {
      setTest(started);
      const sent = await after('queued');
      setTest(sent);
      if (sent.status !== 'pending') return;
      await api('POST /flush', { body: { source } });
      setTest(await after('pending'));
    } catch (error) {
      setTest(undefined);
      throw error;
    } finally {
      refresh();
    }
  }
  return (
    <div class="stack tight">
      <div class="row">
        <Action label="Send a test record" work={send} />
        <span class="muted grow">It adds no customer, order or event.</span>
      </div>
      <div aria-live="polite">
        {test && (
          <p class={`notice ${PROGRESS[test.status][0]}`}>
            {PROGRESS[test.status][1]} {readable(test.error ?? '')}
          </p>
        )}
      </div>
    </div>
  );
}
