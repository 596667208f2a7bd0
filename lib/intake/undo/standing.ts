import type { Instant } from '../../core/values/time.ts';

// A run is one import or one extraction. Its raw files are never changed: the journal says which runs no longer count.

/** A line of a raw file. */
export interface RawLineRef {
  raw_key: string;
  line: number;
}

interface Undo {
  kind: 'undo';
  run: string;
  withdraws_opt_outs: boolean;
  at: Instant;
}

/** An import that sets earlier ones aside, wholly or in their rejected rows, for as long as it is not undone itself. */
export interface CorrectionEntry {
  kind: 'correction';
  run: string;
  /** How many raw files the import wrote. */
  files: number;
  replaces: string[];
  withdraws_opt_outs: boolean;
  mends: RawLineRef[];
  at: Instant;
}

export type UndoEntry = Undo | CorrectionEntry;

export interface UndoneRun {
  run: string;
  undone_at: Instant;
  keeps_opt_outs: boolean;
  replaced_by?: string;
  replacement_files?: number;
}

export interface UndoEffects {
  undone: UndoneRun[];
  mended: RawLineRef[];
}

/** The runs and lines that no longer count after these entries. Undoing a replacement brings back what it replaced. */
export function undoEffectsOf(entries: UndoEntry[]): UndoEffects {
  const undos = Map.groupBy(
    entries.filter((entry) => entry.kind === 'undo'),
    ({ run }) => run,
  );
  const corrections = entries.filter((entry) => entry.kind === 'correction');
  const replacements = new Map<string, CorrectionEntry>();
  // Newest first, so that a run stays replaced when its replacement is undone but has itself been replaced.
  for (const correction of corrections.toReversed()) {
    const standing = undos.has(correction.run) ? replacements.get(correction.run) : correction;
    if (standing) for (const run of correction.replaces) replacements.set(run, standing);
  }

  const undone = [...new Set([...undos.keys(), ...replacements.keys()])].map((run): UndoneRun => {
    const [own, replacement] = [undos.get(run), replacements.get(run)];
    const causes = [...(own ?? []), ...(replacement ? [replacement] : [])];
    const common = {
      run,
      undone_at: (causes[0] as UndoEntry).at,
      keeps_opt_outs: !causes.some(({ withdraws_opt_outs }) => withdraws_opt_outs),
    };
    return replacement ? { ...common, replaced_by: replacement.run, replacement_files: replacement.files } : common;
  });
  const isOut = (run: string): boolean => undos.has(run) || replacements.has(run);
  return { undone, mended: corrections.flatMap(({ run, mends }) => (isOut(run) ? [] : mends)) };
}
