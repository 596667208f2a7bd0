import { csvRow } from '../../../core/values/csv.ts';
import { dayAgo, iso, type World } from './calendar.ts';
import type { Shopper } from './people.ts';

/** The sign-up sheet of a tasting evening, as CSV. It ends with a guest who left no way to reach them. */
export function tastingSheet(world: World, guests: Shopper[]): string {
  const day = iso(dayAgo(world, 9).start).slice(0, 10);
  const rows = guests.map(({ firstName, lastName, email, taste }) => [`${firstName} ${lastName}`, email, taste, day]);
  return [['Name', 'E-mail Address', 'Favourite tea', 'Tasting'], ...rows, ['Sam Whitlock', '', 'green', day]]
    .map(csvRow)
    .join('\n');
}
