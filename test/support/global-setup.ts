import { rmSync } from 'node:fs';
import { startPostgres } from '../../lib/app/local/postgres.ts';
import { openDatabase } from '../../lib/platform/db/database.ts';
import { scratchFolder } from './scratch.ts';

/**
 * New databases sort as English does, as Aurora's are expected to, while the stacks that tests start sort by bytes.
 * With `ka-shifted`, ICU passes over punctuation as glibc's en_US did until 2.28.
 */
const IN_ENGLISH = [
  'alter database template1 is_template false',
  'drop database template1',
  "create database template1 template template0 is_template true locale_provider icu icu_locale 'en-US-u-ka-shifted'",
];

/** One PostgreSQL for the whole run. Each test file makes its own databases in it. */
export default async function setup({ name, provide }) {
  const folder = scratchFolder();
  const postgres = await startPostgres(folder);
  // This one is thrown away. The tests that kill a server start their own.
  const db = openDatabase(async () => ({ connectionString: postgres.url }));
  for (const setting of ['fsync', 'full_page_writes', 'synchronous_commit'])
    await db.query(`alter system set ${setting} = off`);
  await db.query('select pg_reload_conf()');
  const collation = process.env.TEST_COLLATION ?? (name === 'default' ? 'en' : 'C');
  if (collation !== 'C') for (const sql of IN_ENGLISH) await db.query(sql);
  await db.close();
  provide('postgresUrl', postgres.url);
  return async () => {
    await postgres.stop();
    rmSync(folder, { recursive: true, force: true });
  };
}
