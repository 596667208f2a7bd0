import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { enterTenant } from '../tenant.ts';
import { Frame } from './frame.tsx';
import { replace, setParams, usePlace } from './router.ts';
import { useSession } from './session.ts';
import { OtherTenant, SignIn } from './sign-in.tsx';

export function App(): VNode | null {
  const place = usePlace();
  const { state, signIn, signOut } = useSession();
  const token = place.query.get('token');

  useEffect(() => {
    if (!token) void signIn();
  }, []);

  useEffect(() => {
    if (!token) return;
    // A link may carry a token, which must not stay in the address bar or the history.
    setParams({ token: null });
    void signIn(token);
  }, [token]);

  if (!state) return null;
  if (!state.session) return <SignIn tenant={place.tenant} error={state.error} onSubmit={signIn} />;

  const { tenants } = state.session;
  const shown = tenants.find(({ name }) => name === place.tenant);
  if (!place.tenant && tenants[0]) {
    queueMicrotask(() => replace(`#/${tenants[0]?.name}`));
    return null;
  }
  if (!shown) return <OtherTenant asked={place.tenant} tenants={tenants} onSignOut={signOut} />;

  enterTenant(shown);
  // What an admin was shown must not outlast a change to a viewer's token.
  return <Frame key={`${shown.name} ${shown.role}`} place={place} tenants={tenants} onSignOut={signOut} />;
}
