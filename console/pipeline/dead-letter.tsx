import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Truncation } from '../../lib/api/truncate.ts';
import type { Contents } from '../../lib/dead-letters/contents.ts';
import type { DeadLetter } from '../../lib/dead-letters/letters.ts';
import { refresh, useAnswer } from '../api/use-answer.ts';
import { dateTime, tally, words } from '../format.ts';
import { indented } from '../json.ts';
import { Action } from '../parts/actions.tsx';
import { Card, Facts, Page } from '../parts/layout.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { go, link } from '../shell/router.ts';
import { replay } from './replay.ts';

type Letter = DeadLetter & Contents & Truncation;

export function DeadLetterPage({ id }: { id: string }): VNode {
  const asked = useAnswer<Letter>(at`/dead-letters/${id}`);
  return (
    <Page
      back={['Dead letters', '/pipeline?tab=dead-letters']}
      title={asked.answer ? words(asked.answer.error_type) : 'Dead letter'}
    >
      <Loaded asked={asked}>
        {(letter) => (
          <>
            <p class="notice bad">{letter.reason}</p>
            <div class="columns">
              <Correction letter={letter} />
              <Card title="Where it came from">
                <Facts
                  facts={[
                    [
                      'Source',
                      <a key="source" href={link(at`/sources/${letter.source}`)}>
                        {letter.source}
                      </a>,
                    ],
                    ['Rule', letter.rule],
                    ['Failed', dateTime(letter.failed_at)],
                    ['Attempts', letter.attempts],
                    [
                      'Raw file',
                      <>
                        Line {letter.line}
                        <small>{letter.raw_key}</small>
                      </>,
                    ],
                  ]}
                />
              </Card>
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Correction({ letter: { id, record, correction, hidden, truncated } }: { letter: Letter }): VNode {
  const stored = indented(correction?.body ?? bodyOf(record ?? ''));
  const [edited, edit] = useState(stored);
  const isChanged = edited !== stored;

  async function send(): Promise<string> {
    const { replayed: _, ...outcomes } = await replay(
      at`/dead-letters/${id}/replay`,
      isChanged ? { body: edited } : {},
    );
    if (outcomes.quarantined > 0) {
      refresh();
      throw new Error('It still cannot be loaded. The reason is at the top of the page.');
    }
    go(link('/pipeline', { tab: 'dead-letters' }));
    return `Replayed: ${tally(outcomes)}.`;
  }
  return (
    <Card
      title="Record"
      about={
        hidden ??
        (correction
          ? `As corrected on ${dateTime(correction.corrected_at)}.`
          : 'A correction is kept beside the raw file, which does not change.')
      }
      actions={<Action label={isChanged ? 'Correct and replay' : 'Replay'} kind="primary" work={send} />}
    >
      {!hidden && (
        <textarea
          aria-label="Body of the record"
          rows={22}
          spellcheck={false}
          // A correction replaces the whole body, so one made from part of it would lose the rest.
          readOnly={Boolean(truncated)}
          value={edited}
          onInput={(event) => edit(event.currentTarget.value)}
        />
      )}
    </Card>
  );
}

/** What the sender sent, out of its line of the raw file. */
function bodyOf(line: string): string {
  try {
    const { body, encoding } = JSON.parse(line);
    return encoding === 'base64' ? new TextDecoder().decode(Uint8Array.fromBase64(body)) : String(body ?? line);
  } catch {
    return line;
  }
}
