/**
 * Says why a call to AWS failed, from the kind of error alone, since AWS's message may quote a value that it was sent.
 */
export function whyNot(error: unknown, rights: string): string {
  const { name, code } = error as NodeJS.ErrnoException;
  if (/AccessDenied|AuthorizationError|Unauthorized|NotAuthorized/.test(name))
    return `your credentials need ${rights}.`;
  if (name === 'AbortError' || name === 'TimeoutError') return 'AWS did not answer in time.';
  return /^E[A-Z_]+$/.test(code ?? '') ? `AWS cannot be reached (${code}).` : `AWS answered with an error (${name}).`;
}
