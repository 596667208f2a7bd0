import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { nameForTitle } from '../../lib/activation/segments/names.ts';
import type { SegmentSummary } from '../../lib/activation/segments/states.ts';
import { type ApiError, api } from '../api/request.ts';
import { useAnswer } from '../api/use-answer.ts';
import { people } from '../format.ts';
import { DialogAction } from '../parts/actions.tsx';
import { useHoldConfirm } from '../parts/confirm.ts';
import { Field } from '../parts/fields.tsx';
import { Loaded } from '../parts/states.tsx';
import { at } from '../paths.ts';
import { go, link } from '../shell/router.ts';
import { Dependents, hasDependents } from './dependents.tsx';
import { RuleWords } from './rule-words.tsx';
import { readTitles } from './titles.tsx';

type Of = { segment: SegmentSummary };

const LONGEST_TITLE = 100;

/** The field for a segment's title, labelled "Name" since that is what it is to a marketer. */
export function TitleField({ suggested }: { suggested: string }): VNode {
  const [title, setTitle] = useState(suggested.slice(0, LONGEST_TITLE));
  return (
    <Field label="Name">
      <input
        name="title"
        value={title}
        maxLength={LONGEST_TITLE}
        required
        onInput={(event) => setTitle(event.currentTarget.value)}
      />
    </Field>
  );
}

function titleIn(form: FormData): string {
  const title = String(form.get('title'))
    .replace(/\p{Cc}/gu, ' ')
    .trim();
  if (!/[\p{L}\p{N}\p{P}\p{S}]/u.test(title)) throw new Error('Give it a name.');
  return title;
}

/** Saves a new segment under the title in the form, and opens its page. Resolves to the title. */
export async function saveNew(
  form: FormData,
  save: (names: { name: string; title: string }) => Promise<SegmentSummary>,
): Promise<string> {
  const title = titleIn(form);
  const name = nameForTitle(
    title,
    (await readTitles()).map(({ name }) => name),
  );
  const saved = await save({ name, title });
  await readTitles().catch(() => {});
  go(link(at`/segments/${name}`));
  return saved.title;
}

/** Rethrows an error, rewording a conflict: the API's message speaks of versions, which the page does not show. */
function inOwnWords(error: ApiError): never {
  if (error.code === 'version_conflict')
    error.message = 'Somebody has changed this segment meanwhile, so nothing was done. Look at it again first.';
  throw error;
}

/** Puts in the form the segment's version from when the dialog opened, or from when the page was last refreshed. */
function Pinned({ name, children }: { name: string; children(segment: SegmentSummary): VNode }): VNode {
  const asked = useAnswer('GET /segments/{name}', { params: { name } });
  return (
    <Loaded asked={asked}>
      {(segment) => (
        <div class="stack">
          <input type="hidden" name="version" value={segment.version ?? ''} />
          {children(segment)}
        </div>
      )}
    </Loaded>
  );
}

function versionIn(form: FormData): number | undefined {
  return form.get('version') ? Number(form.get('version')) : undefined;
}

export function Rename({ segment: { name, title } }: Of): VNode {
  async function rename(form: FormData): Promise<string> {
    const body = { title: titleIn(form), version: versionIn(form) };
    const renamed = await api('POST /segments/{name}/rename', { params: { name }, body }).catch(inOwnWords);
    await readTitles().catch(() => {});
    return `It is now called ${renamed.title}.`;
  }
  return (
    <DialogAction label="Rename" title={`Rename ${title}`} confirm="Rename segment" work={rename}>
      <TitleField suggested={title} />
      <Pinned name={name}>
        {() => (
          <p>
            Nobody is sent again. Its members, its history and its held-out groups stay, and destinations go on knowing
            it as <code>{name}</code>.
          </p>
        )}
      </Pinned>
    </DialogAction>
  );
}

export function Copy({ segment: { name, title } }: Of): VNode {
  async function copy(form: FormData): Promise<string> {
    const saved = await saveNew(form, (names) =>
      api('POST /segments/{name}/copy', { params: { name }, body: { ...names, version: versionIn(form) } }),
    ).catch(inOwnWords);
    return `${saved} has been saved. It is not sent anywhere.`;
  }
  return (
    <DialogAction label="Make a copy" title={`Copy ${title}`} confirm="Save the copy" work={copy}>
      <TitleField suggested={`Copy of ${title}`} />
      <Pinned name={name}>
        {({ where }) => (
          <>
            <p>The copy has this rule, and is not sent anywhere.</p>
            <RuleWords rule={where} />
          </>
        )}
      </Pinned>
    </DialogAction>
  );
}

export function Delete({ segment: { name, title } }: Of): VNode {
  async function remove(form: FormData): Promise<string> {
    await api('DELETE /segments/{name}', { params: { name }, query: { version: versionIn(form) } }).catch(inOwnWords);
    go(link('/segments'));
    return `${title} has been deleted.`;
  }
  return (
    <DialogAction label="Delete" kind="danger" title={`Delete ${title}`} confirm="Delete segment" work={remove}>
      <Pinned name={name}>{(segment) => <WhatGoes segment={segment} />}</Pinned>
    </DialogAction>
  );
}

function WhatGoes({ segment: { where, size, used_by } }: Of): VNode {
  useHoldConfirm(hasDependents(used_by));
  return hasDependents(used_by) ? (
    <>
      <p class="notice warn">It cannot be deleted while it is in use. Take it out of these first.</p>
      <Dependents users={used_by} />
    </>
  ) : (
    <>
      <p>This rule goes, with its list of {people(size)} and the history of its size.</p>
      <RuleWords rule={where} />
      <p>Nothing uses it. No profile changes, and nothing is sent.</p>
    </>
  );
}
