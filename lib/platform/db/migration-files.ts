import { readdirSync, readFileSync } from 'node:fs';
import { assetPath } from '../../core/assets.ts';

/** `shared` is for the schema `tributary`, and `tenant` for each generation of a tenant's tables. */
export type Folder = 'shared' | 'tenant';

export interface Migration {
  number: number;
  file: string;
  sql: string;
  /** The last part of `sql`, which fills what the migration added from the existing rows. */
  fill?: string;
}

const FILL_MARK = '-- Fill, now and when the deploy finishes.\n';

/** A folder's migrations in order, so that migration 1 is at index 0. */
export function readMigrations(folder: Folder): Migration[] {
  const path = assetPath('lib/platform/db/migrations', folder);
  return readdirSync(path)
    .sort()
    .map((file) => {
      const sql = readFileSync(`${path}/${file}`, 'utf8').replaceAll('\r\n', '\n');
      return { number: Number.parseInt(file, 10), file, sql, fill: sql.split(FILL_MARK)[1] };
    });
}
