import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Answer } from '../../lib/app/client/typed.ts';
import { api } from '../api/request.ts';
import { refresh, useAnswer } from '../api/use-answer.ts';
import { dateTime, readable, words } from '../format.ts';
import { indented } from '../json.ts';
import { Action, type ActionMessage } from '../parts/actions.tsx';
import { Card, Facts, Page } from '../parts/layout.tsx';
import { Loaded } from '../parts/states.tsx';
import { Scrolling } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { go, link, linkBack } from '../shell/router.ts';
import { followReplay, replayWords } from './replay.ts';

type Letter = Answer<'GET /dead-letters/{id}'>;

export function DeadLetterPage({ id }: { id: string }): VNode {
  const asked = useAnswer('GET /dead-letters/{id}', { params: { id } });
  return (
    <Page
      back={['Dead letters', '/pipeline?tab=dead-letters']}
      title={asked.answer ? words(asked.answer.error_type) : 'Dead letter'}
    >
      <Loaded asked={asked}>
        {(letter) => (
          <>
            <p class="notice bad">
              {letter.correction &&
                letter.correction.corrected_at <= letter.failed_at &&
                'The correction was not loaded either. '}
              {readable(letter.reason)}
            </p>
            <div class="columns">
              <div class="stack">
                <Correction key={letter.correction?.corrected_at} letter={letter} />
                {letter.correction && <Original letter={letter} />}
              </div>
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
  const original = bodyOf(record ?? '');

  async function send(): Promise<ActionMessage> {
    const body = edited === indented(original) ? original : edited;
    const outcomes = await followReplay(
      api('POST /dead-letters/{id}/replay', { params: { id }, body: isChanged ? { body } : {} }),
    );
    if (outcomes.quarantined > 0) {
      refresh();
      throw new Error('It still cannot be loaded. The reason is at the top of the page.');
    }
    go(linkBack('/pipeline?tab=dead-letters'));
    return replayWords(outcomes);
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
      actions={
        <>
          {correction && !truncated && edited !== indented(original) && (
            <button type="button" onClick={() => edit(indented(original))}>
              Start from the original
            </button>
          )}
          <Action label={isChanged ? 'Correct and replay' : 'Replay'} kind="primary" work={send} />
        </>
      }
    >
      {!hidden && (
        <textarea
          aria-label="Body of the record"
          rows={22}
          spellcheck={false}
          // A correction replaces the whole body, so a correction of a truncated body would lose the rest.
          readOnly={Boolean(truncated)}
          value={edited}
          onInput={(event) => edit(event.currentTarget.value)}
        />
      )}
    </Card>
  );
}

function Original({ letter: { record, correction } }: { letter: Letter }): VNode {
  const first = correction?.first_fault;
  return (
    <Card
      title="As it arrived"
      about={first && `It was quarantined on ${dateTime(first.failed_at)}: ${readable(first.reason)}`}
    >
      <Scrolling label="What the sender sent">
        <pre>{indented(bodyOf(record ?? ''))}</pre>
      </Scrolling>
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
