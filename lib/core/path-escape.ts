// API Gateway undoes a path's percent-encoding before a function sees it, and has been seen to do so twice. So an encoded
// "/" splits a name, "?" may cut it short and "%" may be refused. The API therefore also takes a name with "~" in place of
// each "%", behind a mark, which no amount of decoding changes. The console uses this file too.

const MARK = '~~';
/** Encoded ASCII other than a space, a part that a URL parser would drop, or one that only looks escaped. */
const AT_RISK = /%(?!20)[0-7]|^\.\.?$|^~~/;

/** Takes a URL's path, and any query, in which each name is percent-encoded. */
export function escapePath(path: string): string {
  const escapePart = (part: string): string =>
    AT_RISK.test(part) ? MARK + part.replaceAll('~', '%7E').replaceAll('%', '~') : part;
  return path.replace(/^[^?]*/, (parts) => parts.split('/').map(escapePart).join('/'));
}

/** The name that a part of a path stands for, once the gateway has decoded it. */
export function unescapePart(part: string): string {
  if (!part.startsWith(MARK)) return part;
  return percentDecoded(part.slice(MARK.length).replaceAll('~', '%')) ?? part;
}

/** Undefined if the text is not validly encoded. */
export function percentDecoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
