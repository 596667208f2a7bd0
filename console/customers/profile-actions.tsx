import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Profile } from '../../lib/profiles/read.ts';
import { downloadPerson } from '../api/download.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { counted, personName, text, words } from '../format.ts';
import { Action, DialogAction } from '../parts/actions.tsx';
import { Field } from '../parts/fields.tsx';
import { Loaded } from '../parts/states.tsx';
import { at, withQuery } from '../paths.ts';
import { go, link } from '../shell/router.ts';
import { decide } from './decide.ts';

type Of = { person: Profile };

export function ProfileActions({ person }: Of): VNode {
  return (
    <>
      <Merge person={person} />
      <Split person={person} />
      <Action label="Export" work={() => downloadPerson(person.id).then(exportedText)} />
      <Erase person={person} />
    </>
  );
}

function exportedText({ unreached, withheld }: Record<string, number>): string {
  if (unreached) return 'Downloaded, but it may not be complete: its "unreached" lines say what could not be searched.';
  if (withheld) return 'Downloaded. Review its "withheld" lines: those records may be about someone else too.';
  return 'All that is held on them has been downloaded.';
}

function Merge({ person }: Of): VNode {
  async function merge(form: FormData): Promise<string> {
    if (!form.get('other')) throw new Error('Find the other profile, and choose it.');
    await decide(at`/profiles/${person.id}/merge`, {
      profile_id: form.get('other'),
      note: form.get('note') || undefined,
    });
    return 'They are now one profile.';
  }
  return (
    <DialogAction
      label="Merge"
      title={`Merge ${personName(person)} with another profile`}
      confirm="Merge profiles"
      work={merge}
    >
      <p>Orders, events, traits and segments follow. A split undoes it.</p>
      <OtherPerson person={person} />
      <Note />
    </DialogAction>
  );
}

function OtherPerson({ person }: Of): VNode {
  const [q, search] = useState('');
  const asked = useAnswer<{ profiles: Profile[] }>(q ? withQuery('/profiles', { q, limit: 6 }) : undefined, {
    delayMs: 150,
  });
  return (
    <>
      <Field label="Find the other profile">
        <input
          type="search"
          placeholder="Name, email, phone or any id"
          onInput={(event) => search(event.currentTarget.value.trim())}
        />
      </Field>
      {q && (
        <Loaded asked={asked}>
          {({ profiles }) => {
            const others = profiles.filter(({ id }) => id !== person.id);
            return others.length === 0 ? (
              <p class="muted">Nobody else matches.</p>
            ) : (
              others.map((other) => (
                <label key={other.id} class="choice">
                  <input type="radio" name="other" value={other.id} />
                  <span>
                    {personName(other)}
                    <small>
                      {text(other.traits.email)} · {counted(other.order_count, 'order')}
                    </small>
                  </span>
                </label>
              ))
            );
          }}
        </Loaded>
      )}
    </>
  );
}

function Split({ person }: Of): VNode {
  async function split(form: FormData): Promise<string> {
    const identifiers = form.getAll('leaving').map((index) => person.identifiers[Number(index)]);
    if (identifiers.length === 0) throw new Error('Choose the identifiers that belong to someone else.');
    await decide(at`/profiles/${person.id}/split`, { identifiers, note: form.get('note') || undefined });
    return 'They are now two profiles.';
  }
  return (
    <DialogAction
      label="Split"
      title={`Split ${personName(person)}`}
      confirm="Split profile"
      disabled={person.identifiers.length < 2}
      work={split}
    >
      <fieldset>
        <legend>Choose what belongs to someone else. Its orders and events go with it, and the two stay apart.</legend>
        {person.identifiers.map(({ type, value }, index) => (
          <label key={index} class="choice">
            <input type="checkbox" name="leaving" value={index} />
            <span>
              {value}
              <small>{words(type)}</small>
            </span>
          </label>
        ))}
      </fieldset>
      <Note />
    </DialogAction>
  );
}

function Erase({ person }: Of): VNode {
  async function erase(): Promise<string> {
    await api('POST', '/erasures', { profile_id: person.id });
    go(link('/customers', { tab: 'erasures' }));
    return 'The erasure has started.';
  }
  return (
    <DialogAction
      label="Erase"
      kind="danger"
      title={`Erase ${personName(person)}`}
      confirm="Erase for good"
      work={erase}
    >
      <p>
        This removes them from every table, file and destination, and refuses their records from now on. Sales totals
        stay, with no name.
      </p>
      <label class="choice">
        <input type="checkbox" required /> <span>I understand that it cannot be undone.</span>
      </label>
    </DialogAction>
  );
}

function Note(): VNode {
  return (
    <Field label="Note" hint="Optional. It is kept with the decision.">
      <input name="note" maxLength={1000} />
    </Field>
  );
}
