import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { DestinationSummary } from '../../lib/activation/syncs/health.ts';
import { api } from '../api/request.ts';
import { people } from '../format.ts';
import { type ActionMessage, DialogAction } from '../parts/actions.tsx';
import { useHoldConfirm } from '../parts/confirm.ts';
import { Copyable, Field } from '../parts/fields.tsx';
import { Card } from '../parts/layout.tsx';
import { AsShown, versionIn } from './as-shown.tsx';
import { Everyone } from './everyone.tsx';
import { outcomeOf } from './outcome.ts';

/** A saved webhook's URL. Only the host is shown until the user asks for the rest, which may hold a token. */
export function Endpoint({ name, settings: { url } }: DestinationSummary): VNode {
  const [isWhole, showWhole] = useState(false);
  const [secret, setSecret] = useState('');
  const origin = url && new URL(url).origin;
  const hasMore = url && new URL(url).href !== `${origin}/`;
  return (
    <>
      {secret && <Secret name={name} secret={secret} />}
      <Card
        title="Endpoint"
        actions={
          <>
            <ChangeUrl name={name} />
            <NewSecret name={name} onMade={setSecret} />
          </>
        }
      >
        {url ? (
          <div class="row endpoint">
            <code>{isWhole || !hasMore ? url : `${origin}/…`}</code>
            {hasMore && (
              <button type="button" onClick={() => showWhole(!isWhole)}>
                {isWhole ? 'Hide' : 'Show whole URL'}
              </button>
            )}
          </div>
        ) : (
          <p class="muted">Only an admin can see its URL, since that may hold a secret.</p>
        )}
      </Card>
    </>
  );
}

export function Secret({ name, secret }: { name: string; secret: string }): VNode {
  return (
    <Card
      title={`The secret of ${name}`}
      about="Your endpoint checks each request's signature with it. It is not shown again."
    >
      <Copyable text={secret} />
    </Card>
  );
}

/** Rethrows an error with the form's name for a field, where the API's message begins with its own. */
export function inFormWords(error: Error): never {
  error.message = error.message.replace(
    /(^|\. )(url|name) /g,
    (_, start, field) => `${start}The ${field === 'url' ? 'URL' : field} `,
  );
  throw error;
}

function ChangeUrl({ name }: { name: string }): VNode {
  async function change(form: FormData): Promise<ActionMessage> {
    const body = {
      ...JSON.parse(String(form.get('settings'))),
      ...{
        url: form.get('url'),
        is_new_receiver: form.get('receiver') === 'new',
        version: Number(form.get('version')),
      },
    };
    const answer = await api('PUT /destinations/{name}', { params: { name }, body }).catch(inFormWords);
    return outcomeOf(answer, { done: 'The URL has been changed.' });
  }
  return (
    <DialogAction label="Change URL" title={`Change the URL of ${name}`} confirm="Save URL" work={change}>
      <AsShown name={name}>{(shown) => <UrlFields {...shown} />}</AsShown>
    </DialogAction>
  );
}

function UrlFields(shown: DestinationSummary): VNode {
  const { settings, audiences, deleted_segments } = shown;
  const [url, setUrl] = useState(settings.url);
  const [isNew, setNew] = useState(false);
  useHoldConfirm(url === settings.url);
  const held = [...audiences, ...deleted_segments].reduce((sum, one) => sum + one.held, 0);
  return (
    <>
      <input type="hidden" name="settings" value={JSON.stringify(settings)} />
      <Field label="URL" hint="A public address. Requests are signed with the same secret as before.">
        <input name="url" type="url" required value={url} onInput={(event) => setUrl(event.currentTarget.value)} />
      </Field>
      <fieldset>
        <legend>What is at the new address?</legend>
        <label class="choice">
          <input type="radio" name="receiver" value="same" checked={!isNew} onChange={() => setNew(false)} />
          <span>
            The same system
            <small>
              It is taken to have the {people(held)} sent so far. Nobody is sent again, and it is told when they leave.
            </small>
          </span>
        </label>
        <label class="choice">
          <input type="radio" name="receiver" value="new" checked={isNew} onChange={() => setNew(true)} />
          <span>
            Another system
            <small>
              It is sent every member. The old one keeps the {people(held)} sent so far, and is told nothing more, not
              even of an erasure.{settings.holdout_percent > 0 && ' Lift is measured afresh.'}
            </small>
          </span>
        </label>
      </fieldset>
      {isNew && <Everyone {...shown} />}
    </>
  );
}

function NewSecret({ name, onMade }: { name: string; onMade(secret: string): void }): VNode {
  async function replace(form: FormData): Promise<ActionMessage> {
    const { secret } = await api('POST /destinations/{name}/secret', {
      params: { name },
      query: versionIn(form),
    });
    onMade(secret);
    return 'The secret has been replaced. Give the new one to your endpoint.';
  }
  return (
    <DialogAction label="New secret" title={`Replace the secret of ${name}`} confirm="Replace secret" work={replace}>
      <AsShown name={name}>
        {() => (
          <p>
            Requests are signed with the new one from now on. Those that your endpoint refuses until it has it are tried
            again.
          </p>
        )}
      </AsShown>
    </DialogAction>
  );
}
