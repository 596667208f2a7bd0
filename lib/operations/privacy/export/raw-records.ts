import { corrected, readCorrections } from '../../../pipeline/dead-letters/corrections.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { isUnreadable, readLines } from '../../../records/raw/raw-file.ts';
import { spelledOut } from '../erasure/find-files.ts';
import { envelopeIn } from '../erasure/line-text.ts';
import { FILES_AT_ONCE } from '../erasure/pass.ts';
import { valuesToSeek } from '../erasure/plan.ts';
import { isNamedInFile } from '../erasure/raw-lines.ts';
import { valueFinder } from '../find-values.ts';
import {
  DAMAGED,
  type ExportLine,
  foundIn,
  OUT_OF_TIME,
  type Ownership,
  type PersonSearch,
  verdictOnText,
} from './found.ts';
import { mentionFinder, type OwnIdentifier } from './mentions.ts';
import { pendingRecords } from './pending.ts';

interface File {
  id: number;
  key: string;
  source: string;
  is_indexed: boolean;
}

const EXPIRED = "The file had records of theirs, and the bucket's rule has deleted it.";

/** The raw lines that are the person's or that name them, loaded or not, and the files that could not be searched. */
export async function* rawRecords(search: PersonSearch, held: OwnIdentifier[]): AsyncGenerator<ExportLine> {
  const { tables, raw, journal, settings, deadline } = search;
  const { found: pending, identifiers } = await pendingRecords(search, held);
  yield* pending.values();

  // Any line may name the person, so every file is searched. The likeliest go first, in case time runs out.
  const files = await tables.query<File>(
    `select id, key, source, id in (
       select file_id from records join own_records using (record_id)
       union select file_id from file_identifiers where hash in (select md5(unnest($1::text[]))::uuid)) as is_indexed
     from files where loaded_at is not null
     order by is_indexed desc, id in (select file_id from dead_letters) desc, key`,
    [spelledOut(identifiers).map(({ type, value }) => `${type}:${value}`)],
  );
  await tables.query(`
    create temporary table own_lines on commit drop as
    select file_id, line, is_theirs_alone from records join own_records using (record_id);
    create index on own_lines (file_id); analyze own_lines`);
  const mentionIn = mentionFinder(identifiers, settings);

  async function* foundInFile({ id, key, source }: File): AsyncGenerator<ExportLine> {
    const { own, letters } = await linesOf(tables, id);
    const corrections = await readCorrections(journal, key);
    let line = 0;
    for await (const texts of readLines(raw, key)) {
      for (const text of texts) {
        const [isTheirsAlone, correction] = [own.get(++line), corrections.get(line)];
        const mention =
          isTheirsAlone === undefined &&
          (mentionIn(corrected(text, correction), source) ?? (correction && mentionIn(text, source)));
        if (isTheirsAlone === undefined && !mention) continue;
        const record_id = envelopeIn(text)?.id ?? '';
        if (pending.has(record_id)) continue;
        let verdict: Ownership = isTheirsAlone ? 'theirs' : 'in_part';
        if (mention)
          verdict = (await isLoaded(tables, record_id)) ? 'unsure' : await verdictOnText(search, identifiers, mention);
        yield foundIn(search, verdict, source, { raw_key: key, line }, text, { letter: letters.get(line), correction });
      }
    }
  }

  const find = valueFinder(valuesToSeek(identifiers));
  const isWorthReading = async ({ key, is_indexed }: File): Promise<boolean> =>
    // If the quick search fails, read the file anyway, so that the fault is met again and reported.
    is_indexed || isNamedInFile(search, { isNamedIn: (text) => find(text).length > 0 }, key).catch(() => true);

  for (let start = 0; start < files.length; start += FILES_AT_ONCE) {
    const some = files.slice(start, start + FILES_AT_ONCE);
    const worth = await Promise.all(some.map(isWorthReading));
    for (const [at, file] of some.entries()) {
      const raw_key = file.key;
      if (Date.now() >= deadline) return yield ['unreached', { raw_key, reason: OUT_OF_TIME }];
      if (!worth[at]) continue;
      try {
        if (await raw.head(raw_key)) yield* foundInFile(file);
        else if (file.is_indexed) yield ['unreached', { raw_key, reason: EXPIRED }];
      } catch (error) {
        if (!isUnreadable(error)) throw error;
        yield ['unreached', { raw_key, reason: DAMAGED }];
      }
    }
  }
}

/** Whether a record is loaded. A loaded record that is not among the person's own has been given to somebody else. */
async function isLoaded(tables: Queryable, record_id: string): Promise<boolean> {
  return (await tables.query('select from records where record_id = $1', [record_id])).length > 0;
}

/** A file's dead letters, and the person's loaded lines in it, each with whether it is theirs alone. */
async function linesOf(
  tables: Queryable,
  file: number,
): Promise<{ own: Map<number, boolean>; letters: Map<number, object> }> {
  const own = await tables.query<{ line: number; is_theirs_alone: boolean }>(
    'select line, is_theirs_alone from own_lines where file_id = $1',
    [file],
  );
  const letters = await tables.query<{ line: number }>(
    'select line, id, error_type, rule, reason, failed_at from dead_letters where file_id = $1',
    [file],
  );
  return {
    own: new Map(own.map(({ line, is_theirs_alone }) => [line, is_theirs_alone])),
    letters: new Map(letters.map((letter) => [letter.line, letter])),
  };
}
