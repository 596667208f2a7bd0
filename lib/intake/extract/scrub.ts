import { unescape as decode } from 'node:querystring';

/** A shorter piece of a secret gives nothing away, and would match all over the log. */
const MIN_PIECE = 6;

/** Takes secrets, in the forms that programs print them, and email addresses out of a line of a tap's log. */
export function scrubber(secrets: string[]): (line: string) => string {
  const forms = secrets
    .flatMap((secret) => [secret.trim(), ...piecesOf(secret).filter(({ length }) => length >= MIN_PIECE)])
    .filter(Boolean)
    .flatMap((text) => [
      text,
      JSON.stringify(text).slice(1, -1),
      text.replace(/['\\]/g, '\\$&'),
      encodeURIComponent(text.toWellFormed()),
      new URLSearchParams({ text }).toString().slice('text='.length),
      Buffer.from(text).toString('base64'),
    ]);
  const longestFirst = [...new Set(forms)].sort((a, b) => b.length - a.length);
  return (line) =>
    longestFirst
      .reduce((rest, form) => rest.replaceAll(form, '***'), line)
      // A token that the tap obtained for itself is known only by what stands before it.
      .replace(/\b(Bearer |Basic |(?:token|secret|password|api_?key)["']?\s*[=:]\s*["']?)[^\s"'&,]{6,}/gi, '$1***')
      .replace(/[\w.+-]{1,64}(@|%40)[\w-]+\.[\w.-]+/g, '…');
}

/** The parts of a secret that may be printed alone: a key's lines, a URL's password, or the values in JSON. */
function piecesOf(secret: string): string[] {
  const password = URL.parse(secret)?.password ?? '';
  const values = [...secret.matchAll(/:\s*"((?:[^"\\]|\\.)*)"/g)].flatMap(([, value = '']) => value.split('\\n'));
  return [...secret.split('\n').map((line) => line.trim()), password, decode(password), ...values];
}
