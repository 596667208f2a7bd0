import type { Profile } from '../../lib/pipeline/profiles/read.ts';
import { count, money, text } from '../format.ts';
import { SegmentLinks, When } from '../parts/marks.tsx';
import type { Column } from '../parts/table.tsx';
import { at } from '../paths.ts';
import { link } from '../shell/router.ts';
import { nameOf, unratedNote } from './names.ts';

/** How a list of profiles is shown, whichever route gives it. */
export const PEOPLE: { label: string; delayMs: number; columns: Column<Profile>[] } = {
  label: 'Profiles',
  delayMs: 120,
  columns: [
    ['Name', (person) => <a href={link(at`/customers/${person.id}`)}>{nameOf(person)}</a>],
    ['Email', ({ traits }) => text(traits.email)],
    ['Orders', ({ order_count }) => count(order_count), 'number'],
    [
      'Spent',
      (person) => (
        <>
          {money(person.total_spent)}
          {unratedNote(person) && <small class="unrated">{unratedNote(person)}</small>}
        </>
      ),
      'number',
    ],
    ['Last seen', ({ last_seen_at }) => <When at={last_seen_at} />],
    ['Segments', ({ segments }) => <SegmentLinks names={segments} />],
  ],
};
