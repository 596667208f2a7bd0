import { counted } from '../../core/values/counted.ts';
import { VERSION } from '../../core/version.ts';
import type { Status } from '../../operations/upkeep/status.ts';
import type { Profile } from '../../pipeline/profiles/read.ts';

export { counted };

/** Control characters in a customer's name must not reach the terminal as commands. */
export function printable(value: unknown): string {
  return String(value ?? '').replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu, ' ');
}

export function table(header: string[], rows: unknown[][]): string {
  const cells = [header, ...rows].map((row) => row.map(printable));
  const widths = header.map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  return cells
    .map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')}`.trimEnd())
    .join('\n');
}

export function nameOf({ traits }: Pick<Profile, 'traits'>): string {
  return printable(
    [traits.first_name, traits.last_name].filter(Boolean).join(' ') || traits.name || traits.email || '(no name)',
  );
}

export function profilesText(profiles: Profile[]): string {
  if (profiles.length === 0) return 'No profile matches.';
  return table(
    ['id', 'name', 'email', 'orders', 'spent', 'segments'],
    profiles.map((profile) => {
      const { id, traits, order_count, total_spent, currency, orders_missing_rate, segments } = profile;
      const unrated =
        orders_missing_rate > 0 ? ` (leaves out ${counted(orders_missing_rate, 'order')} with no rate)` : '';
      return [
        id,
        nameOf(profile),
        traits.email,
        order_count,
        `${total_spent} ${currency}${unrated}`,
        segments.join(', '),
      ];
    }),
  );
}

/** Release 0.1.0's status has no version. */
export function versionText({ version }: Partial<Status>): string {
  if (version === VERSION) return `Tributary ${version}`;
  return `The stack runs ${version ? `Tributary ${version}` : 'an earlier release'}, and this command is ${VERSION}.`;
}

export function statusText({ profiles, orders, records, sources, segments, destinations, ...status }: Status): string {
  const { received, ...outcomes } = records;
  const reasons = Object.entries(sources).flatMap(([source, { reasons }]) =>
    (['ignored', 'quarantined', 'pending'] as const).flatMap((outcome) =>
      Object.entries(reasons[outcome] ?? {}).map(([reason, count]) => `  ${source}: ${count} ${outcome}, ${reason}`),
    ),
  );
  return [
    `${received} received = ${Object.entries(outcomes)
      .map(([outcome, count]) => `${count} ${outcome}`)
      .join(' + ')}`,
    ...reasons,
    `${counted(profiles, 'profile')}, ${counted(orders, 'order')}`,
    ...Object.entries(status.lookups).map(
      ([name, { answered, not_found, waiting, error }]) =>
        `Lookup ${name}: ${answered} answered (${not_found} not found), ${waiting} waiting${error ? `. ${error}` : ''}`,
    ),
    ...Object.entries(segments).map(([name, size]) => `Segment ${name}: ${counted(size, 'member')}`),
    ...Object.entries(destinations).map(
      ([name, { delivered, waiting, error }]) =>
        `Destination ${name}: ${delivered} delivered, ${waiting} waiting${error ? `. ${error}` : ''}`,
    ),
    status.orders_missing_rate > 0 &&
      `Left out of totals: ${counted(status.orders_missing_rate, 'order')} in a currency with no rate. Add it under rates.`,
    status.parked_files > 0 &&
      `Parked: ${counted(status.parked_files, 'file')}. See why with: tributary files --state parked`,
    status.is_restoring && 'The database is being restored from S3. Deliveries wait until that ends.',
    status.is_upgrading &&
      "This release's corrections have yet to reach the stored records. Follow them with: tributary rebuild",
  ]
    .filter(Boolean)
    .join('\n');
}
