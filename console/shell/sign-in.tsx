import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { TenantView } from '../../lib/app/api/session.ts';
import type { ApiError } from '../api/request.ts';
import { Field } from '../parts/fields.tsx';

interface Props {
  /** The tenant in the address, if any. */
  tenant: string;
  error?: ApiError;
  onSubmit(token: string): void;
}

export function SignIn({ tenant, error, onSubmit }: Props): VNode {
  const isForAnother = error?.code === 'other_tenant';
  return (
    <Door title="Sign in to Tributary" onSubmit={(form) => onSubmit(String(form.get('token')).trim())}>
      <Field
        label="API token"
        hint="One of api.tokens in tributary.yml. On your own machine, the demo prints a link that signs in."
      >
        <input name="token" type="password" autocomplete="current-password" required />
      </Field>
      {error && (tenant || !isForAnother) && (
        <p class="notice bad" role="alert">
          {error.message} {isForAnother && <a href="#/">Sign in to the token's own tenant</a>}
        </p>
      )}
      <button type="submit" class="primary">
        Sign in
      </button>
    </Door>
  );
}

/** For someone who is signed in, at the address of a tenant that their token is not for. */
export function OtherTenant({
  asked,
  tenants,
  onSignOut,
}: {
  asked: string;
  tenants: TenantView[];
  onSignOut(): Promise<void>;
}): VNode {
  const [error, setError] = useState('');
  return (
    <Door title="You are signed in elsewhere" onSubmit={() => onSignOut().catch(({ message }) => setError(message))}>
      <p>This token is not for {asked || 'any tenant'}. Sign out to use one that is.</p>
      {tenants.map(({ name }) => (
        <a key={name} href={`#/${name}`}>
          Go to {name}
        </a>
      ))}
      {error && (
        <p class="notice bad" role="alert">
          {error}
        </p>
      )}
      <button type="submit">Sign out</button>
    </Door>
  );
}

function Door({
  title,
  onSubmit,
  children,
}: {
  title: string;
  onSubmit(form: FormData): void;
  children: ComponentChildren;
}): VNode {
  // Replace the document's title, in which the page before may have put a customer's name.
  useLayoutEffect(() => {
    document.title = title;
  }, [title]);
  return (
    <main class="sign-in">
      <form
        class="card stack"
        onSubmit={(event) => {
          event.preventDefault();
          onSubmit(new FormData(event.currentTarget));
        }}
      >
        <img src="/console/icon.svg" alt="" width="40" height="40" />
        <h1>{title}</h1>
        {children}
      </form>
    </main>
  );
}
