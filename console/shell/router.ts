import { useEffect, useState } from 'preact/hooks';
import { type Query, withQuery } from '../paths.ts';
import { tenant } from '../tenant.ts';

// All of a page's state is in the URL's fragment, as #/tenant/page?query. So it can be shared, and never reaches a log.

export interface PageAddress {
  tenant: string;
  path: string[];
  query: URLSearchParams;
}

export function currentPlace(): PageAddress {
  const [path = '', ...query] = location.hash.replace(/^#\/?/, '').split('?');
  const [tenant = '', ...parts] = path.split('/').filter(Boolean).map(decode);
  return { tenant, path: parts, query: new URLSearchParams(query.join('?')) };
}

/** Follows the address. Only the shell needs this, since it renders everything else. */
export function usePlace(): PageAddress {
  const [, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return currentPlace();
}

/** The address of the page on show, without its state. */
export function pagePath(): string {
  return location.hash.split('?')[0] ?? '';
}

export function param(name: string, fallback = ''): string {
  return currentPlace().query.get(name) ?? fallback;
}

export function link(path: string, query: Query = {}): string {
  return withQuery(`#/${tenant.name}${path}`, query);
}

const lastVisits = new Map<string, string>();

export function noteVisit(): void {
  lastVisits.set(pagePath(), location.hash);
}

export function forgetVisits(): void {
  lastVisits.clear();
}

/** A link to a list as it was left, with its search and its page, unless that was on another tab than the one asked for. */
export function linkBack(path: string): string {
  const [page = '', query] = link(path).split('?');
  const last = lastVisits.get(page);
  const kept = new URLSearchParams(last?.split('?')[1]);
  return last && [...new URLSearchParams(query)].every(([name, value]) => kept.get(name) === value) ? last : link(path);
}

export function go(href: string): void {
  location.hash = href;
}

/** Changes the address without leaving a step for the Back button. */
export function replace(href: string): void {
  history.replaceState(null, '', href);
  dispatchEvent(new Event('hashchange'));
}

export function setParams(query: Query): void {
  replace(withQuery(location.hash, query));
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
