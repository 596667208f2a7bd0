import { useEffect } from 'preact/hooks';
import { param, setParams } from '../shell/router.ts';

/**
 * The cursors of the pages turned so far, kept in the address so that Back and a reload return to the same page. They
 * are stored with a fingerprint of the list's query, so another search or filter starts from its first page.
 */
export function useCursors(list: string, path: string): [cursors: string[], turn: (cursors: string[]) => void] {
  const [name, mark] = [`${list}_page`, fingerprint(path)];
  const [marked, ...cursors] = param(name).split('.');
  const turn = (cursors: string[]): void =>
    setParams({ [name]: cursors.length > 0 ? [mark, ...cursors].join('.') : null });
  useEffect(() => {
    if (marked && marked !== mark && param(name).startsWith(`${marked}.`)) turn([]);
  }, [marked, mark]);
  return [marked === mark ? cursors : [], turn];
}

function fingerprint(text: string): string {
  return [...text].reduce((hash, letter) => (Math.imul(hash, 31) + letter.charCodeAt(0)) >>> 0, 7).toString(36);
}
