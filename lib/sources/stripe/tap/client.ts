import { z } from 'zod';
import { TributaryError } from '../../../core/errors.ts';
import { isObject } from '../../../core/values/json.ts';
import type { Instant } from '../../../core/values/time.ts';
import { jsonIn, send } from '../../../platform/http/client.ts';
import { tapPolicy } from '../../taps/http.ts';
import type { TapRun } from '../../taps/tap.ts';
import type { Provenance } from '../extracted.ts';
import type { ApiSettings } from '../settings.ts';

export interface ListedObject {
  id: string;
  created: number;
  data?: { object?: { object?: string; created?: number; type?: string } };
  tiers?: unknown;
  currency_options?: object | null;
}

export interface Page {
  objects: ListedObject[];
  /** When the page was asked for, so that the page includes every change before this time. */
  read_at: Instant;
  provenance: Provenance;
  /** The second to resume from, unless this page is the last. */
  reached: number | undefined;
}

/** The key lacks a permission. */
export class NotAllowedError extends TributaryError {}

/**
 * Pages through what was created from one second to another, both included, newest first. Each of `paths` asks for less
 * than the path before it, and is tried if the account's API version or the key refuses that path.
 */
export type List = (paths: string[], from: number, until: number) => AsyncGenerator<Page>;

const listShape = z.object({
  has_more: z.boolean(),
  data: z.array(z.custom<ListedObject>((item) => isObject(item) && Number.isInteger(item.created))),
});

/** No API version is pinned, so that objects come in the account's own version, as its events do. */
export async function openStripe(api: ApiSettings, run: TapRun): Promise<List> {
  const key = (await run.secret(api.secret)).trim();
  const headers = { authorization: `Bearer ${key}`, 'user-agent': 'Tributary' };
  const livemode = !/^[a-z]+_test_/.test(key);

  return async function* list([path, ...plainer], from, until): AsyncGenerator<Page> {
    const url = new URL(`${api.url.replace(/\/$/, '')}/v1/${path}`);
    const query = { limit: 100, 'created[gte]': from, 'created[lte]': until };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, String(value));
    while (true) {
      const read_at = run.now().toISOString();
      const response = await send(run, url, { headers }, tapPolicy('Stripe', run.now));
      if ([400, 403].includes(response.status) && plainer.length > 0 && !url.searchParams.has('starting_after'))
        return yield* list(plainer, from, until);
      if (!response.ok) throw refusal(response.status, url.pathname);
      const { data: page } = listShape.safeParse(jsonIn(response));
      if (!page) throw new TributaryError('invalid_answer', 'Stripe did not answer with a list. Check api.url.');

      const last = page.has_more ? page.data.at(-1) : undefined;
      if (page.has_more && (!last || last.id === url.searchParams.get('starting_after')))
        throw new TributaryError('unavailable', `Stripe has more at ${url.pathname}, and gave no way to reach it.`);

      const provenance = { api_version: response.headers.get('stripe-version'), livemode };
      yield { objects: page.data, read_at, provenance, reached: last?.created };
      if (!last) return;
      url.searchParams.set('starting_after', last.id);
    }
  };
}

/** Stripe's own message is not passed on, since it quotes part of the key. */
function refusal(status: number, path: string): TributaryError {
  if (status === 401)
    return new TributaryError('unauthorized', 'Stripe refused the key, which may have expired. Check api.secret.');
  if (status === 403) {
    const fix = 'Give it that permission in Stripe, or leave the stream out of extract.streams.';
    return new NotAllowedError('unauthorized', `The key may not read ${path}. ${fix}`);
  }
  return new TributaryError('invalid_answer', `Stripe answered ${status} for ${path}. Its request logs say why.`);
}
