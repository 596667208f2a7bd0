import { z } from 'zod';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import { tenantOf } from '../../../platform/bundled-project.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Platform } from '../../../platform/platform.ts';
import { parseEnvelope } from '../../../records/raw/envelope.ts';
import { isUnreadable, readLines } from '../../../records/raw/raw-file.ts';
import { hasHiddenColumns } from '../../../records/rules/transforms.ts';
import { fromRaw } from '../../../sources/file/record.ts';
import { RUN_OF_FILE } from '../../undo/files.ts';
import { checkUndoable } from '../../undo/request.ts';
import { adoptImports } from '../adopt.ts';
import { likenessOf, type OpenReject, openRejectSchema } from './mending.ts';
import { type Replaced, replacedSchema } from './replaced.ts';

type OverlapPlatform = Pick<Platform, 'project' | 'db' | 'raw'>;

/** The earlier imports that a new import may replace, and the rejected rows that it may mend. */
export const overlapSchema = z.object({
  replaces: z.array(replacedSchema),
  rejects: z.array(openRejectSchema),
});
export type Overlap = z.output<typeof overlapSchema>;

export interface NewImport {
  id?: string;
  source: string;
  digest?: string;
  /** The ids of the imports to replace. Defaults to every import of the same file that was read differently. */
  replaces?: string[];
}

/** Only the newest dead letters are compared: they are the likeliest to be mended, and their raw files must be read. */
const MOST_REJECTS = 1000;
const MOST_FILES = 10;

export async function findOverlap(platform: OverlapPlatform, tenant: string, given: NewImport): Promise<Overlap> {
  await adoptImports(platform, tenant);
  const replaces = await findReplaced(platform, tenant, given);
  const isMasked = hasHiddenColumns(lookUp(tenantOf(platform.project, tenant).sources, given.source));
  // A source with hidden columns shares no hashes, since the hash of a short value gives the value away.
  return { replaces, rejects: isMasked ? [] : await findRejects(platform, tenant, given.source) };
}

export async function findReplaced({ db }: OverlapPlatform, tenant: string, given: NewImport): Promise<Replaced[]> {
  const { id = '', source, digest, replaces } = given;
  const found = await db.query<Replaced & { status: string }>(
    `select id, file, created_at, status from tributary.imports
     where tenant = $1 and id <> $2 and case when $3::text[] is not null then id = any($3) else
       source = $4 and status = 'succeeded' and split_part(digest, '.', 1) = split_part($5, '.', 1) and digest <> $5
       and not exists (select from tributary.undone_runs where tenant = $1 and run = coalesce(imports.run, id)) end
     order by created_at`,
    [tenant, id, replaces, source, digest],
  );
  if (found.length < new Set(replaces).size)
    throw new NotFoundError('unknown_import', 'No earlier import has the id that this one is to replace.');
  if (found.some(({ status }) => status === 'queued' || status === 'running'))
    throw new ConflictError('busy', 'The import that this one is to replace is still running. Wait until it ends.');
  if (found.length > 0) await checkUndoable(db, tenant);
  return found.map(({ status: _, ...replaced }) => replaced);
}

async function findRejects({ db, raw }: OverlapPlatform, tenant: string, source: string): Promise<OpenReject[]> {
  const views = viewsOf(tenant);
  const files = await db.query<{ key: string; lines: number[]; among: number }>(
    `select key, lines, (select sum(records) from ${views}.files where ${RUN_OF_FILE} = rejecting.run) as among
     from (
       select key, ${RUN_OF_FILE} as run, array_agg(line) as lines from (
         select id, key, line from ${views}.files join (select file_id as id, line from ${views}.dead_letters) as letters using (id)
         where source = $1 order by id desc, line limit ${MOST_REJECTS}) as newest
       group by id, key order by id desc limit ${MOST_FILES}) as rejecting`,
    [source],
  );
  const rejects: OpenReject[] = [];
  for (const { key, lines, among } of files) {
    // A raw file that has expired or is damaged is passed over, so it keeps its dead letters and holds up no import.
    if (!(await raw.head(key))) continue;
    const wanted = new Set(lines);
    let line = 0;
    try {
      for await (const texts of readLines(raw, key)) {
        for (const text of texts) {
          const likeness = wanted.has(++line) && likenessIn(text);
          if (likeness) rejects.push({ ...likeness, raw_key: key, line, among });
        }
      }
    } catch (error) {
      if (!isUnreadable(error)) throw error;
    }
  }
  return rejects;
}

/** Undefined for a raw line that holds no rows of a file, which may be why it is a dead letter. */
function likenessIn(text: string): ReturnType<typeof likenessOf> | undefined {
  try {
    return likenessOf(fromRaw(parseEnvelope(text)));
  } catch {
    return undefined;
  }
}
