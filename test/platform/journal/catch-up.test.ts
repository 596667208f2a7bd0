import { expect, test } from 'vitest';
import { migrate } from '../../../lib/platform/db/migrate.ts';
import { catchUp, positionOf } from '../../../lib/platform/journal/catch-up.ts';
import { openJournal, readLatest } from '../../../lib/platform/journal/journal.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();

/** Lends `work` a journal whose entries are applied to a temporary table, and a way to read that table. */
async function withJournal(tenant, work) {
  const { db, journal: bucket } = services.platform;
  await migrate(db, []);
  await db.withSession(async (session) => {
    await session.query('create temporary table applied (number int, word text)');
    const apply = (transaction, { word }, number) =>
      transaction.query('insert into applied values ($1, $2)', [number, word]);
    const words = async () => (await session.query('select word from applied order by number')).map(({ word }) => word);
    await work({ session, journal: openJournal(bucket, tenant, 'undos'), apply, words });
    await session.query('drop table applied');
  });
}

test('an entry that reached S3 and not the database is applied once, before the next', () =>
  withJournal('crashed', async ({ session, journal, apply, words }) => {
    const writer = await catchUp(session, journal, apply);
    expect(await writer.append({ word: 'one' })).toBe(1);
    const crash = (...entry) => apply(...entry).then(() => Promise.reject(new Error('Crashed')));
    await expect(writer.append({ word: 'two' }, crash)).rejects.toThrow('Crashed');
    expect([await words(), await positionOf(session, journal)]).toEqual([['one'], 1]);
    await expect(writer.append({ word: 'three' })).rejects.toMatchObject({ code: 'journal_ahead' });

    expect(await (await catchUp(session, journal, apply)).append({ word: 'three' })).toBe(3);
    expect((await catchUp(session, journal, apply)).nextEntry).toBe(4);
    expect(await words()).toEqual(['one', 'two', 'three']);
  }));

test("a replay inside the caller's transaction is rolled back with it", () =>
  withJournal('nested', async ({ session, journal, apply, words }) => {
    await journal.append(1, { word: 'one' });
    const failing = session.transaction(() =>
      catchUp(session, journal, apply).then(() => Promise.reject(new Error('Failed'))),
    );
    await expect(failing).rejects.toThrow('Failed');
    expect([await words(), await positionOf(session, journal)]).toEqual([[], 0]);
  }));

test('a journal of whole entries grows only when the entry changes', async () => {
  const update = async (entry) => (await readLatest(services.platform.journal, 'whole', 'locales')).update(entry);
  expect([await update({ is: 'a' }), await update({ is: 'a' }), await update({ is: 'b' })]).toEqual([1, 1, 2]);
  expect(await readLatest(services.platform.journal, 'whole', 'locales')).toMatchObject({
    number: 2,
    entry: { is: 'b' },
  });
});
