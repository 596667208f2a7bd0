import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Input } from '../../lib/app/client/typed.ts';
import type { Outline } from '../../lib/pipeline/profiles/outline.ts';
import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { counted, words } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { useHoldConfirm } from '../parts/confirm.ts';
import { Loaded } from '../parts/states.tsx';
import { decide } from './decide.ts';
import { nameOf } from './names.ts';
import { Note, noteIn, Outlines, orderCount } from './outline.tsx';

type Of = { person: Profile };

export function Split({ person }: Of): VNode {
  function split(form: FormData): Promise<ActionMessage> {
    const body = { ...JSON.parse(String(form.get('previewed'))), note: noteIn(form) };
    return decide(
      api('POST /profiles/{id}/split', { params: { id: person.id }, body }),
      `They are now two profiles. ${form.get('outcome')}`,
    );
  }
  return (
    <DialogAction
      label="Split"
      title={`Split ${nameOf(person)}`}
      confirm="Split profile"
      disabled={person.identifiers.length < 2}
      work={split}
    >
      {/* Another version has other identifiers, so the choice starts again. */}
      <Choice key={person.version} person={person} />
      <Note />
    </DialogAction>
  );
}

function Choice({ person }: Of): VNode {
  const [identifiers, choose] = useState<Profile['identifiers']>([]);
  const [with_records, setWithRecords] = useState(true);
  const isChosen = ({ type, value }: Profile['identifiers'][number]): boolean =>
    identifiers.some((one) => one.type === type && one.value === value);
  useHoldConfirm(identifiers.length === 0);
  return (
    <>
      <fieldset class="leaving">
        <legend>Choose what belongs to someone else. The two people then stay apart.</legend>
        {person.identifiers.map((one) => (
          <label key={`${one.type}:${one.value}`} class="choice">
            <input
              type="checkbox"
              checked={isChosen(one)}
              onChange={() => choose(person.identifiers.filter((other) => isChosen(other) !== (other === one)))}
            />
            <span>
              {one.value}
              <small>{words(one.type)}</small>
            </span>
          </label>
        ))}
      </fieldset>
      <label class="choice">
        <input type="checkbox" checked={with_records} onChange={() => setWithRecords(!with_records)} />
        <span>
          Move its orders and events too
          <small>Also any id, phone or device that belongs with it alone.</small>
        </span>
      </label>
      {identifiers.length > 0 && (
        <Halves id={person.id} body={{ identifiers, with_records, version: person.version }} />
      )}
    </>
  );
}

function Halves({ id, body }: { id: string; body: Input<'POST /profiles/{id}/split'>['body'] }): VNode {
  const asked = useAnswer('POST /profiles/{id}/split/preview', { params: { id }, body, delayMs: 300 });
  useHoldConfirm(Boolean(asked.error));
  return (
    <Loaded asked={asked}>
      {({ people, people: [, leaving] }) => (
        <div class="stack">
          <Outlines people={people} captions={['Stays', 'Leaves']} />
          {leaving && orderCount(leaving) + leaving.event_count === 0 && (
            <p class="notice warn">No order or event goes with {nameOf(leaving)}. They all stay.</p>
          )}
          <input type="hidden" name="previewed" value={JSON.stringify(body)} />
          <input type="hidden" name="outcome" value={people.map(holdings).join(' ')} />
        </div>
      )}
    </Loaded>
  );
}

function holdings(person: Outline): string {
  return `${nameOf(person)} has ${orderCount(person) > 0 ? counted(orderCount(person), 'order') : 'no orders'}.`;
}
