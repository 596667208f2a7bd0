import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ErasurePreview } from '../../lib/operations/privacy/erasure/preview.ts';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { DialogAction } from '../parts/actions.tsx';
import { useHoldConfirm } from '../parts/confirm.ts';
import { Loaded } from '../parts/states.tsx';
import { go, link } from '../shell/router.ts';
import { nameOf } from './names.ts';
import { ChangedNotice, PersonOutline } from './outline.tsx';

export function Erase({ person }: { person: Profile }): VNode {
  async function erase(form: FormData): Promise<string> {
    await api('POST /erasures', { body: { profile_id: person.id, version: String(form.get('version') ?? '') } });
    go(link('/customers', { tab: 'erasures' }));
    return 'The erasure has started.';
  }
  return (
    <DialogAction label="Erase" kind="danger" title={`Erase ${nameOf(person)}`} confirm="Erase for good" work={erase}>
      <WhatGoes person={person} />
    </DialogAction>
  );
}

function WhatGoes({ person }: { person: Profile }): VNode {
  const [meant] = useState(person.version);
  const asked = useAnswer('POST /erasures/preview', { body: { profile_id: person.id } });
  useHoldConfirm(Boolean(asked.error || asked.answer?.profile?.is_changing));
  return (
    <Loaded asked={asked}>
      {({ profile }) =>
        profile && (
          <div class="stack">
            <ChangedNotice shown={meant} now={profile} />
            <p>
              This removes them from every table, file and destination, and refuses their records from now on. Their
              orders still count in sales, with no name.
            </p>
            <PersonOutline person={profile} caption="Will be erased">
              <Reach {...profile} />
            </PersonOutline>
            <input type="hidden" name="version" value={profile.version} />
            {/* The key clears the tick when the profile's version changes. */}
            <label key={profile.version} class="choice">
              <input type="checkbox" required /> <span>I understand that it cannot be undone.</span>
            </label>
          </div>
        )
      }
    </Loaded>
  );
}

function Reach({ names, destinations, left_to_others }: ErasurePreview): VNode {
  return (
    <ul aria-label="What else it reaches">
      {names.length > 1 && (
        <li>
          <span class="muted">Known as</span> {names.join('; ')}
        </li>
      )}
      <li>
        <span class="muted">Sent to</span> {destinations.join(', ') || 'no destination'}
      </li>
      {left_to_others.map(({ type, value }) => (
        <li key={`${type}:${value}`}>{value} stays with somebody else, who goes by it too.</li>
      ))}
    </ul>
  );
}
