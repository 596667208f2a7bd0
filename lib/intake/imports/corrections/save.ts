import { saveCorrection, type UndoPlatform } from '../../undo/request.ts';
import type { RawLineRef } from '../../undo/standing.ts';

/** What an import sets aside, once all of its own raw files are stored. */
export interface Corrections {
  /** The ids of earlier imports. */
  replaces: string[];
  withdraw_opt_outs: boolean;
  mends: RawLineRef[];
}

export async function saveCorrections(
  platform: UndoPlatform,
  tenant: string,
  { id, files }: { id: string; files: number },
  { replaces, withdraw_opt_outs, mends }: Corrections,
): Promise<void> {
  if (replaces.length + mends.length === 0) return;
  const runs = await platform.db.query<{ run: string }>(
    'select coalesce(run, id) as run from tributary.imports where tenant = $1 and id = any($2) and id <> $3',
    [tenant, replaces, id],
  );
  await saveCorrection(platform, tenant, {
    run: id,
    files,
    replaces: runs.map(({ run }) => run),
    withdraws_opt_outs: withdraw_opt_outs,
    mends,
  });
}
