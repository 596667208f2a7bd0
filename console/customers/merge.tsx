import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { counted, date, text } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { useHoldConfirm } from '../parts/confirm.ts';
import { Field } from '../parts/fields.tsx';
import { Loaded } from '../parts/states.tsx';
import { decide } from './decide.ts';
import { nameOf } from './names.ts';
import { ChangedNotice, Note, noteIn, Outlines } from './outline.tsx';

type Of = { person: Profile };

const FIRST_SHOWN = 6;
const MOST_SHOWN = 96;

export function Merge({ person }: Of): VNode {
  function merge(form: FormData): Promise<ActionMessage> {
    const field = (name: string): string => String(form.get(name) ?? '');
    const versions = { version: field('version'), other_version: field('other_version') };
    const body = { profile_id: field('other'), ...versions, overrule: form.has('overrule'), note: noteIn(form) };
    return decide(
      api('POST /profiles/{id}/merge', { params: { id: person.id }, body }),
      'They are now one profile. Undo is under Decisions.',
    );
  }
  return (
    <DialogAction
      label="Merge"
      title={`Merge ${nameOf(person)} with another profile`}
      confirm="Merge profiles"
      work={merge}
    >
      <Choice person={person} />
      <Note />
    </DialogAction>
  );
}

function Choice({ person }: Of): VNode {
  const [q, setQuery] = useState('');
  const [other, choose] = useState<string>();
  useHoldConfirm(!other);
  return (
    <>
      <Field label="Find the other profile">
        <input
          type="search"
          placeholder="Name, email, phone, order number or id"
          onInput={(event) => {
            setQuery(event.currentTarget.value.trim());
            choose(undefined);
          }}
          // Enter in the search box must not confirm the dialog.
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        />
      </Field>
      {q && <Matches key={q} {...{ person, q, other, choose }} />}
      {other && <Both person={person} other={other} />}
    </>
  );
}

function Matches({ person, q, other, choose }: Of & { q: string; other?: string; choose(id: string): void }): VNode {
  const [shown, show] = useState(FIRST_SHOWN);
  // Ask for one extra, since the person being merged may be among the matches.
  const asked = useAnswer('GET /profiles', { query: { q, limit: shown + 1 }, delayMs: 150 });
  return (
    <Loaded asked={asked}>
      {({ profiles, next_cursor }) => {
        const others = profiles.filter(({ id }) => id !== person.id);
        if (others.length === 0) return <p class="muted">Nobody else matches.</p>;
        return (
          <>
            {others.slice(0, shown).map((match) => (
              <label key={match.id} class="choice">
                <input
                  type="radio"
                  name="other"
                  value={match.id}
                  checked={match.id === other}
                  onChange={() => choose(match.id)}
                />
                <span>
                  {nameOf(match)}
                  <small>
                    {[match.traits.email, match.traits.city, counted(match.order_count, 'order')]
                      .filter(Boolean)
                      .map(text)
                      .join(' · ')}
                  </small>
                </span>
              </label>
            ))}
            {(next_cursor || others.length > shown) && (
              <div class="row apart">
                <span class="muted">More people match. Type more to narrow them down.</span>
                {shown < MOST_SHOWN && (
                  <button type="button" onClick={() => show(shown * 2)}>
                    Show more
                  </button>
                )}
              </div>
            )}
          </>
        );
      }}
    </Loaded>
  );
}

function Both({ person, other }: Of & { other: string }): VNode {
  const [meant] = useState(person.version);
  const asked = useAnswer('POST /profiles/{id}/merge/preview', {
    params: { id: person.id },
    body: { profile_id: other },
  });
  useHoldConfirm(Boolean(asked.error || asked.answer?.people.some(({ is_changing }) => is_changing)));
  return (
    <Loaded asked={asked}>
      {({ people, overrules: [parting] }) => (
        <div class="stack">
          {people.map((one, at) => (
            <ChangedNotice key={one.id} shown={at === 0 ? meant : undefined} now={one} />
          ))}
          <Outlines people={people} captions={['This profile', 'The other profile']} />
          <p>They become one, with all their orders, events and traits. A no to marketing from either stands.</p>
          <input type="hidden" name="version" value={people[0]?.version} />
          <input type="hidden" name="other_version" value={people[1]?.version} />
          {parting && (
            <div key={`${other} ${parting.number}`} class="notice warn">
              These two were {parting.kind === 'split' ? 'split apart' : 'marked as different people'} on{' '}
              {date(parting.decided_at)}.{parting.note && ` The note says: ${parting.note}`}
              <label class="choice">
                <input type="checkbox" name="overrule" required /> <span>They are one person. Merge them anyway.</span>
              </label>
            </div>
          )}
        </div>
      )}
    </Loaded>
  );
}
