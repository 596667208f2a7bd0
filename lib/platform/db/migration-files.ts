import { readdirSync, readFileSync } from 'node:fs';
import { assetPath } from '../../core/assets.ts';

/** `shared` is for the schema `tributary`, and `tenant` for each generation of a tenant's tables. */
export type Folder = 'shared' | 'tenant';

export interface Migration {
  number: number;
  file: string;
  sql: string;
  /** The end of `sql`, which fills what it added from the rows that are there. */
  fill?: string;
}

const FILL_MARK = '-- Fill, now and when the deploy finishes.\n';

/** In order, so that the one at index 0 has the number 1. */
export function readMigrations(folder: Folder): Migration[] {
  const path = assetPath('lib/platform/db/migrations', folder);
  return readdirSync(path)
    .sort()
    .map((file) => {
      const sql = readFileSync(`${path}/${file}`, 'utf8').replaceAll('\r\n', '\n');
      return { number: Number.parseInt(file, 10), file, sql, fill: sql.split(FILL_MARK)[1] };
    });
}
