import type { Workspace } from '../../platform/duckdb/workspace.ts';
import { type Name, wordsOfName } from '../profiles/name-words.ts';

type ProfileName = Name & { profile_id: string };

const PARTS = ['name', 'first_name', 'last_name'];
const MOST_PHONES = 100;

/**
 * SQL for the endings of each profile's phones, by which a search finds any part of a number. A phone whose link was
 * refused only because somebody else has it too is included.
 */
export const PHONE_PARTS = String.raw`
  select profile_id, string_agg(if(start = 0, '+' || digits, digits[start:]), ' ') as phone_parts
  from (
    select profile_id, regexp_replace(phone, '\D', '', 'g') as digits
    from (
      select profile_id, value as phone from identifiers where type = 'phone'
      union all select profile_id, value::json ->> '$' from profile_traits where name = 'phone'
      union all select profile_id, to_identifier from identity_links
      where starts_with(to_identifier, 'phone:') and refusal in ('shared', 'too_common', 'limit'))
    where length(digits) <= 15 group by profile_id, digits
    qualify row_number() over (partition by profile_id order by digits) <= ${MOST_PHONES}), range(13) as starts (start)
  where length(digits) - start >= 3 group by all`;

/**
 * Makes the table `name_words`, with the words that each profile's name is found by. Also adds such words to
 * `other_names`, and drops the other names that the profile's own name would find anyway.
 */
export async function addNameWords(duck: Workspace): Promise<void> {
  const textOf = (json: string): string => `left(${json}::json ->> '$', 500)`;
  const shown = `
    select profile_id, ${PARTS.map((part) => `max(${textOf('value')}) filter (profile_traits.name = '${part}') as ${part}`)}
    from profile_traits where profile_traits.name in (${PARTS.map((part) => `'${part}'`)}) group by profile_id`;
  const own = new Map((await duck.rows<ProfileName>(shown)).map((row) => [row.profile_id, wordsOfName(row)]));
  const given = await duck.rows<ProfileName>(
    `select profile_id, ${PARTS.map((part) => `${textOf(part)} as ${part}`)} from other_names except (${shown})`,
  );
  const others = given.flatMap((row) => {
    const words = wordsOfName(row);
    return words.every((word) => own.get(row.profile_id)?.includes(word)) ? [] : { ...row, words: words.join(' ') };
  });

  const fill = (table: string, columns: string[], rows: object[]): Promise<void> =>
    duck.run(
      `create or replace table ${table} as
       select unnest($1::json::struct(${columns.map((column) => `${column} text`)})[], recursive := true)`,
      [JSON.stringify(rows)],
    );
  const ownRows = [...own].map(([profile_id, words]) => ({ profile_id, words: words.join(' ') }));
  await fill('name_words', ['profile_id', 'words'], ownRows);
  await fill('other_names', ['profile_id', ...PARTS, 'words'], others);
}
