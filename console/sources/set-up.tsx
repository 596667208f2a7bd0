import type { VNode } from 'preact';
import type { SourceView } from '../../lib/app/api/routes/sources.ts';
import { Copyable } from '../parts/fields.tsx';
import { tenant } from '../tenant.ts';
import { SendTest } from './test-record.tsx';

/** How to connect a source. The steps fold away once the source has sent a record. */
export function SetUp({
  source,
  command,
  origin,
}: {
  source: SourceView;
  command: string;
  origin: string;
}): VNode | null {
  const { steps, topics } = source;
  if (steps.length === 0) return null;
  const isLocal = location.protocol === 'http:' && source.can_test;
  return (
    <section class="card" aria-label="Set-up">
      {source.webhook_path && (
        <>
          <h2>Webhook URL</h2>
          <Copyable text={origin + source.webhook_path} />
        </>
      )}
      {source.can_test && <SendTest source={source.name} />}
      <details open={!source.last_received_at || undefined}>
        <summary>How to connect it</summary>
        <ol class="steps">
          {steps.map(({ text, code, lists_topics }) => (
            <li key={text}>
              <p>{text}</p>
              {code && <Copyable text={code.replace('{origin}', origin)} />}
              {lists_topics && (
                <div class="chips">
                  {topics.map((topic) => (
                    <code key={topic}>{topic}</code>
                  ))}
                </div>
              )}
            </li>
          ))}
        </ol>
        {isLocal && (
          <div class="notice busy stack tight">
            <p>
              A sender elsewhere cannot reach this machine. To try it here, send a test record, or run this in the
              project's folder.
            </p>
            <Copyable text={`${command} send-test ${source.name} --tenant ${tenant.name}`} />
          </div>
        )}
      </details>
    </section>
  );
}
