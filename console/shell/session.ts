import { useEffect, useState } from 'preact/hooks';
import type { Session } from '../../lib/app/api/session.ts';
import { type ApiError, callSession, sessionEvents } from '../api/request.ts';
import { currentPlace, replace } from './router.ts';

interface State {
  session?: Session;
  error?: ApiError;
}

interface SessionControls {
  /** Undefined until the server has been asked. */
  state?: State;
  /** Signs in with a token. With no token, only asks who is signed in. */
  signIn(token?: string | null): Promise<void>;
  signOut(): Promise<void>;
}

/** Every tab shares one cookie, so a tab tells the others when it signs in or out. */
const otherTabs = new BroadcastChannel('tributary.session');

export function useSession(): SessionControls {
  const [state, setState] = useState<State | undefined>(undefined);
  const show = (session: Session): void => setState(session.is_signed_in ? { session } : {});

  async function signIn(token?: string | null): Promise<void> {
    const body = token ? { token, tenant: currentPlace().tenant || undefined } : undefined;
    try {
      show(await callSession(body ? 'POST' : 'GET', body));
      if (body) otherTabs.postMessage('signed in');
    } catch (error) {
      setState({ error: error as ApiError });
    }
  }

  /**
   * Clears the session and the address, which may hold a search for someone that the next person at this screen should
   * not find.
   */
  function leave(): void {
    setState({});
    replace(`#/${currentPlace().tenant}`);
  }

  async function signOut(): Promise<void> {
    await callSession('DELETE');
    otherTabs.postMessage('signed out');
    leave();
  }

  useEffect(() => {
    // A tab that was asleep missed what the others said. If the server cannot be asked, the page stays.
    const check = (): Promise<void> => callSession('GET').then(show, () => {});
    sessionEvents.addEventListener('ended', () => setState({}));
    otherTabs.addEventListener('message', ({ data }) => (data === 'signed out' ? leave() : check()));
    document.addEventListener('visibilitychange', () => document.hidden || check());
  }, []);

  return { state, signIn, signOut };
}
