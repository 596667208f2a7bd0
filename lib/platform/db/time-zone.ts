/**
 * A tenant's time zone as `at time zone` must be given it. PostgreSQL reads a name such as CET as a fixed offset, and
 * an offset with its sign reversed.
 */
export function postgresZone(timezone: string): string {
  if (timezone.includes('/') || timezone === 'UTC') return timezone;
  const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: timezone }).resolvedOptions();
  return timeZone.replace(/^[+-]/, (sign) => (sign === '+' ? '-' : '+'));
}
