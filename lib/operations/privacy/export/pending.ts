import { listGroups, listParts } from '../../../intake/ingest/parts.ts';
import { corrected, readCorrections } from '../../../pipeline/dead-letters/corrections.ts';
import type { CleanRecord } from '../../../records/clean-format.ts';
import { isUnreadable, parseRawKey, readLines } from '../../../records/raw/raw-file.ts';
import { subjectsIn } from '../erasure/anonymize.ts';
import { lineOf } from '../erasure/redact.ts';
import { judgeClaim } from './claims.ts';
import {
  DAMAGED,
  type ExportLine,
  foundIn,
  type LineLocation,
  OUT_OF_TIME,
  type PersonSearch,
  verdictOnText,
} from './found.ts';
import { mentionFinder, type OwnIdentifier } from './mentions.ts';

/**
 * Each round reads everything that is pending. Another follows only if the last revealed more of the person's
 * identifiers or subjects.
 */
const MAX_ROUNDS = 4;

/** What is known to be the person's. Pending records add to it. */
interface Known {
  identifiers: OwnIdentifier[];
  subjects: Set<string>;
}

/**
 * The person's records that have been received and not loaded: in the spool, or in a raw file that is on its way or
 * parked. It also returns their identifiers, with those that only these records give.
 */
export async function pendingRecords(
  search: PersonSearch,
  identifiers: OwnIdentifier[],
): Promise<{ found: Map<string, ExportLine>; identifiers: OwnIdentifier[] }> {
  const subjects = await search.tables.query<{ subject: string }>('table own_subjects');
  const known = { identifiers: [...identifiers], subjects: new Set(subjects.map(({ subject }) => subject)) };
  const size = (): number => known.identifiers.length + known.subjects.size;
  for (let round = 1; ; round++) {
    const before = size();
    const found = await searchOnce(search, known);
    if (size() === before || round === MAX_ROUNDS || Date.now() >= search.deadline)
      return { found, identifiers: known.identifiers };
  }
}

/**
 * Searches everything that is pending. Results are keyed by record id, since a record can be in a part and in a raw
 * file at once.
 */
async function searchOnce(search: PersonSearch, known: Known): Promise<Map<string, ExportLine>> {
  const { spool, raw, journal, settings, deadline } = search;
  const found = new Map<string, ExportLine>();
  const mentionIn = mentionFinder(known.identifiers, settings);
  for await (const { key, source, state } of pendingObjects(search)) {
    const object = state === 'spooled' ? { spool_key: key } : { raw_key: key };
    if (Date.now() >= deadline) return found.set(key, ['unreached', { ...object, reason: OUT_OF_TIME }]);
    const bucket = state === 'spooled' ? spool : raw;
    try {
      const corrections = state === 'spooled' ? undefined : await readCorrections(journal, key);
      let line = 0;
      for await (const texts of readLines(bucket, key)) {
        for (const arrived of texts) {
          const place: LineLocation = { ...object, line: ++line, state };
          const text = corrected(arrived, corrections?.get(line));
          const { record, envelope } = lineOf(text, line, settings);
          const mention = mentionIn(text, source);
          const verdict =
            record.outcome === 'loaded'
              ? ((await verdictOnFacts(search, known, record)) ??
                (mention && (await verdictOnText(search, known.identifiers, mention))))
              : mention && (await verdictOnText(search, known.identifiers, mention));
          if (verdict) found.set(envelope?.id ?? `${key} ${line}`, foundIn(search, verdict, source, place, text));
        }
      }
    } catch (error) {
      if (isUnreadable(error)) found.set(key, ['unreached', { ...object, reason: DAMAGED }]);
      // A part that has gone was sealed meanwhile, and its raw file is read next.
      else if (await bucket.head(key)) throw error;
    }
  }
  return found;
}

/** The raw files are listed after the spool has been read, so that no record slips between the two. */
async function* pendingObjects({
  tables,
  spool,
  raw,
  tenant,
}: PersonSearch): AsyncGenerator<{ key: string; source: string; state: NonNullable<LineLocation['state']> }> {
  for (const group of await listGroups(spool, tenant))
    for (const { key } of await listParts(spool, group)) yield { key, source: group.source, state: 'spooled' };
  const files = await tables.query<{ key: string; is_parked: boolean | null }>(
    `select key, state = 'parked' as is_parked from unnest($1::text[]) as key left join files using (key)
     where loaded_at is null order by key`,
    [await Array.fromAsync(raw.list(`${tenant}/`))],
  );
  for (const { key, is_parked } of files) {
    const source = parseRawKey(key)?.source;
    if (source) yield { key, source, state: is_parked ? 'parked' : 'pending' };
  }
}

/**
 * Judges whose a pending record is by its facts, and adds what they reveal to `known`. Undefined if none of its
 * subjects is the person's.
 */
async function verdictOnFacts(
  search: PersonSearch,
  known: Known,
  record: CleanRecord,
): Promise<'theirs' | 'in_part' | undefined> {
  const subjects = subjectsIn(record);
  const given = (record.identifiers ?? []).flatMap(({ type, value, ...fact }) =>
    type && value ? { ...fact, type, value } : [],
  );
  const isOwn = (one: { type: string; value: string }): boolean =>
    known.identifiers.some(({ type, value }) => type === one.type && value === one.value);
  if (!given.some(isOwn) && !subjects.some((subject) => known.subjects.has(subject))) return undefined;

  let theirs = 0;
  for (const subject of subjects) {
    const own = given.filter((one) => one.subject === subject);
    const { whose, unknown } = await judgeClaim(search.tables, search.settings, known.identifiers, own);
    if (whose ? whose !== 'theirs' : !known.subjects.has(subject)) continue;
    theirs++;
    known.subjects.add(subject);
    // Anyone can put a stranger's email beside theirs under a public key, and must not get that stranger's data by it.
    if (!own.some(({ is_public }) => is_public)) known.identifiers.push(...unknown);
  }
  return theirs === 0 ? undefined : theirs === subjects.length ? 'theirs' : 'in_part';
}
