import { useEffect, useState } from 'preact/hooks';
import type { ImportView } from '../../lib/app/api/routes/imports.ts';
import { api } from '../api/request.ts';
import { isUnderWay } from '../api/upload.ts';
import { refresh } from '../api/use-answer.ts';

export interface ImportProgress {
  view?: ImportView;
  /** True while an import that this one replaces is still being undone. */
  isReplacing?: boolean;
  /** The last request failed, so `view` may be out of date. */
  isLost?: boolean;
  isOver?: boolean;
}

/** How often to poll. Polling goes on slowly once the import is over, since it may still be undone. */
const [BUSY_MS, IDLE_MS] = [700, 5000];

/** Follows an import that was started, however many requests are lost on the way. */
export function useProgress(id: string, source: string): ImportProgress {
  const [progress, setProgress] = useState<ImportProgress>({});
  useEffect(() => {
    let [last, isHurried, isLeft]: [ImportProgress, boolean, boolean] = [{}, false, false];
    let timer = setTimeout(follow);
    async function follow(): Promise<void> {
      const next =
        last.isOver && document.hidden ? last : await look(id, last).catch(() => ({ ...last, isLost: true }));
      if (isLeft) return;
      if (next.view?.status === 'succeeded' && !isHurried) {
        isHurried = true;
        // A failed flush is ignored: the records are stored, and are loaded within minutes anyway.
        api('POST /flush', { body: { source } }).catch(() => {});
      }
      if (next.isOver && !last.isOver) refresh();
      last = next;
      setProgress(next);
      timer = setTimeout(follow, next.isOver ? IDLE_MS : BUSY_MS);
    }
    return () => {
      isLeft = true;
      clearTimeout(timer);
    };
  }, [id]);
  return progress;
}

async function look(id: string, last: ImportProgress): Promise<ImportProgress> {
  const read = (id: string): Promise<ImportView> => api('GET /imports/{id}', { params: { id } });
  // Read the replaced imports first, since what counts as a duplicate changes when they are undone.
  const earlier = last.isReplacing
    ? await Promise.all((last.view?.report?.replaces ?? []).map(({ id }) => read(id)))
    : [];
  const view = await read(id);
  const isStored = view.status === 'succeeded';
  const isReplacing =
    last.view?.status === 'succeeded'
      ? earlier.some(({ status }) => status !== 'undone')
      : isStored && Boolean(view.report?.replaces?.length);
  return { view, isReplacing, isOver: !isUnderWay(view) && !(isStored && (view.records.pending > 0 || isReplacing)) };
}
