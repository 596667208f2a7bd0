import { rmSync } from 'node:fs';
import { startPostgres } from '../../lib/app/local/postgres.ts';
import { openDatabase } from '../../lib/platform/db/database.ts';
import { keepScratchInMemory, scratchFolder } from './scratch.ts';

/** This server is thrown away, and the tests that kill one start their own. No setting here changes a query's result. */
const FOR_SPEED = {
  fsync: 'off',
  full_page_writes: 'off',
  synchronous_commit: 'off',
  // Every view's definition is compressed, and a tenant has a hundred views.
  default_toast_compression: 'lz4',
};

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
  keepScratchInMemory();
  const folder = scratchFolder();
  const postgres = await startPostgres(folder);
  const db = openDatabase(async () => ({ connectionString: postgres.url }));
  for (const [setting, value] of Object.entries(FOR_SPEED)) {
    await db.query(`alter system set ${setting} = ${value}`).catch(unlessUnsupported);
  }
  await db.query('select pg_reload_conf()');
  // Each new connection would otherwise hash the password 4,096 times.
  await db.query(`set scram_iterations = 1; alter role current_user password '${new URL(postgres.url).password}'`);
  const collation = process.env.TEST_COLLATION ?? (name === 'default' ? 'en' : 'C');
  if (collation !== 'C') for (const sql of IN_ENGLISH) await db.query(sql);
  await db.close();
  provide('postgresUrl', postgres.url);
  return async () => {
    await postgres.stop();
    rmSync(folder, { recursive: true, force: true });
  };
}

/** Not every platform's PostgreSQL is built with LZ4. */
function unlessUnsupported(error) {
  if (error.code !== '22023') throw error;
}
