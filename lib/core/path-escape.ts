// API Gateway undoes a path's percent-encoding before a function sees it, and has been seen to do so twice. So an
// encoded "/" splits a name, "?" may cut it short and "%" may be refused. The API therefore also takes a name with "~"
// in place of each "%", behind a mark, which no amount of decoding changes. The console uses this file too.

const MARK = '~~';
/**
 * Matches a part of a path that needs escaping: it has encoded ASCII other than a space, is "." or "..", which a URL
 * parser would drop, or happens to start with the mark.
 */
const AT_RISK = /%(?!20)[0-7]|^\.\.?$|^~~/;

/** Escapes the parts of a percent-encoded path that the gateway might damage. Any query is left as it is. */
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

/** `decodeURIComponent`, but undefined if the text is not validly encoded. */
export function percentDecoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
