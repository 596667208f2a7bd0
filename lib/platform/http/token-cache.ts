export interface Grant {
  value: string;
  /** How long the token may be used for, less any margin for a call that is under way. */
  seconds: number;
}

/** Keeps one access token in memory. Tokens are never stored. */
export interface TokenCache {
  /** The token that calls share until it expires. However many calls need a new token, `obtain` runs once. */
  get(now: Date, obtain: () => Promise<Grant>): Promise<string>;
  /** Drops the token, as after a 401. If `refused`, a promise from `get`, has been replaced already, does nothing. */
  forget(refused?: Promise<string>): void;
}

export function tokenCache(): TokenCache {
  let kept: { token: Promise<string>; renewAt: number } | undefined;

  function forget(refused = kept?.token): void {
    if (refused === kept?.token) kept = undefined;
  }

  function get(now: Date, obtain: () => Promise<Grant>): Promise<string> {
    if (kept && now.getTime() < kept.renewAt) return kept.token;
    const token = obtain().then(({ value, seconds }) => {
      if (kept?.token === token) kept.renewAt = now.getTime() + seconds * 1000;
      return value;
    });
    token.catch(() => forget(token));
    kept = { token, renewAt: Number.POSITIVE_INFINITY };
    return token;
  }

  return { get, forget };
}
