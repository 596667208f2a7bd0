import { useEffect } from 'preact/hooks';
import { param, setParams } from '../shell/router.ts';

/**
 * The cursors of the pages turned so far, which the address keeps so that Back and a reload return to the page. They are
 * marked with the list that they are of: another search or filter starts from its first page.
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
